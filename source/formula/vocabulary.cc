#include "formula/vocabulary.h"

#include "core/text.h"

#include <algorithm>

namespace wsm::internal {
namespace {

constexpr std::array<std::string_view, 3> prefixes = {"in(", "normal(", "column("};

} // namespace

const Vocabulary &Vocabulary::of(const Scope &scope) {
  static const Vocabulary none;
  return scope.vocabulary ? *scope.vocabulary : none;
}

Vocabulary &Vocabulary::edit(Scope &scope) {
  if (scope.vocabulary.use_count() != 1)
    scope.vocabulary = std::make_shared<Vocabulary>(of(scope));
  return *scope.vocabulary;
}

std::vector<std::string> component_names(const std::string &field, int n_components) {
  std::vector<std::string> names(n_components);
  for (int c = 0; c < n_components; ++c)
    names[c] = n_components == 1 ? field : text(field, '[', c, ']');
  return names;
}

void add_field(Scope &scope, const std::string &field, int n_components) {
  Vocabulary &vocabulary = Vocabulary::edit(scope);
  expr::Tensor vector({static_cast<std::size_t>(n_components)}, {});
  for (const std::string &name : component_names(field, n_components)) {
    vector.entries.push_back(expr::variable(name));
    scope.variables.push_back(name);
    for (int d = 0; d < vocabulary.dimension; ++d)
      scope.variables.push_back(name + "xyz"[d]);
  }
  if (n_components > 1)
    vocabulary.vector_fields[field] = std::move(vector);
}

void add_number(Scope &scope, const std::string &name) {
  scope.variables.push_back(name);
  Vocabulary::edit(scope).numbers.insert(name);
}

std::string LocalDatum::name() const {
  return text(prefixes[static_cast<std::size_t>(kind)], kind == Kind::region ? place : std::to_string(index), ')');
}

std::optional<LocalDatum> LocalDatum::named(std::string_view variable) {
  for (const Kind kind : {Kind::region, Kind::normal, Kind::column}) {
    const std::string_view prefix = prefixes[static_cast<std::size_t>(kind)];
    if (variable.substr(0, prefix.size()) != prefix)
      continue;
    const std::string inside(variable.substr(prefix.size(), variable.size() - prefix.size() - 1));
    return kind == Kind::region ? LocalDatum{kind, inside} : LocalDatum{kind, {}, std::stoul(inside)};
  }
  return {};
}

std::vector<std::string> local_data_of(const Formula &formula) {
  std::vector<std::string> names = formula.variables();
  names.erase(std::remove_if(names.begin(), names.end(), [](const auto &name) { return !LocalDatum::named(name); }),
              names.end());
  return names;
}

} // namespace wsm::internal
