#include "fem/model/variables.h"

#include "core/text.h"
#include "fem/model/stage_order.h"
#include "formula/vocabulary.h"

namespace wsm {

std::vector<std::string> Model::Field::components() const {
  return internal::component_names(name, n_components);
}

std::vector<std::string> Model::Field::test_components() const {
  return internal::component_names(internal::test_name(name), n_components);
}

std::vector<std::string> Model::Field::previous_components() const {
  return internal::component_names(internal::previous_name(name), n_components);
}

namespace internal {
namespace {

/// Up to so many unknowns that are all numbers, dense factorisations are the best tool.
constexpr std::size_t most_repeated_numbers = 200;

void require_complete(const std::vector<Model::Term> &terms) {
  for (const Model::Term &term : terms)
    if (!term.density || term.density->n_fields() > static_cast<int>(term.components.size()))
      throw Error("A term of the model lacks its density, or a component's name for one of the density's fields.");
}

} // namespace

Variables::Variables(const Level &level, const Model &model)
    : level_(level), has_unknowns_(!model.unknowns.empty()), time_(model.time ? &*model.time : nullptr) {
  if (time_)
    require_complete(time_->final_objective.terms);
  require_complete(model.equation);
  require_complete(model.objective.terms);
  for (const Model::Constraint &constraint : model.constraints)
    require_complete(constraint.quantity.terms);

  std::vector<Layout::Field> unknowns, states;
  for (const Model::Field &field : has_unknowns_ ? model.unknowns : std::vector{Model::Field::number("none")})
    unknowns.push_back(declare(field));
  if (!has_unknowns_) {
    components_[0].name.clear();
    is_steady_[0] = is_horizon();
  }
  for (const Model::Field &field : model.states)
    states.push_back(declare(field));
  size_ = static_cast<int>(components_.size());
  homes_.resize(components_.size());
  components_.resize(2 * homes_.size());
  for (std::size_t k = 0; k < states.size(); ++k)
    for (int c = 0, index = states[k].index; c < states[k].n_components; ++c, ++index)
      components_[index + size()] = {model.states[k].test_components()[c], components_[index].place};

  const bool are_numbers = std::none_of(unknowns.begin(), unknowns.end(), [](const auto &f) { return f.support; });
  add_part(unknowns, has_unknowns_ && are_numbers && unknowns.size() <= most_repeated_numbers);
  for (const std::vector<std::size_t> &stage : order_stages(model)) {
    std::vector<Layout::Field> fields;
    for (const std::size_t k : stage)
      fields.emplace_back(states[k]).inner_product = InnerProduct::h1();
    add_part(std::move(fields), false);
    std::vector<std::pair<int, int>> links;
    for (int slot = 1; slot < spaces_.back().layout().width(); ++slot)
      links.emplace_back(0, slot);
    spaces_.back().group(links);
  }
  static constexpr double zero = 0;
  known_.assign(components_.size() + (time_ ? size() + 1 : 0), {&zero, 0});
  if (time_)
    add_time(model);
}

Layout::Field Variables::declare(const Model::Field &field) {
  const std::string subject = text(field.origin, field.origin.empty() ? "" : ": ", "the field '", field.name, "' ");
  const int degree = field.degree.value_or(level_.degree);
  if (field.n_components < 1 || (field.is_number && (field.n_components > 1 || field.place)))
    throw Error(subject + "needs at least one component. A number has just one, and no place.");
  if (degree < 1 || degree > level_.degree)
    throw Error(text(subject, "has degree ", degree, ", but the mesh has degree ", level_.degree,
                     ". Set Mesh/Degree to the highest degree of any field."));
  if (field.is_steady && !is_horizon())
    throw Error(subject +
                "is steady, which only an unknown of a whole horizon can be. Remove that, or set the horizon.");
  Layout::Field declared{field.name, nullptr, static_cast<int>(components_.size()), field.n_components,
                         field.inner_product};
  std::optional<Places::Selection> place;
  if (field.place) {
    place = level_.places->select(*field.place, Places::Kind::either);
    declared.support = std::make_shared<Support>(level_, place, degree);
  } else if (!field.is_number) {
    std::shared_ptr<const Support> &shared = shared_supports_[degree];
    declared.support = shared = shared ? shared : std::make_shared<Support>(level_, place, degree);
  }
  for (const std::string &name : field.components()) {
    if (std::any_of(components_.begin(), components_.end(), [&](const auto &other) { return other.name == name; }))
      throw Error(subject + "is declared twice. Rename one.");
    components_.push_back({name, place});
    is_steady_.push_back(field.is_steady);
  }
  return declared;
}

void Variables::add_part(std::vector<Layout::Field> fields, bool repeats_numbers) {
  const Layout &added = spaces_.emplace_back(Layout(level_, std::move(fields), repeats_numbers)).layout();
  for (int slot = 0; slot < added.n_slots(); ++slot)
    homes_[added.index(slot)] = {n_parts() - 1, slot};
}

int Variables::find(const std::string &name, bool is_given) const {
  for (int index = 0; index < static_cast<int>(components_.size()); ++index)
    if (components_[index].name == name && !name.empty() && components_[index].is_given == is_given &&
        index / size() != 1)
      return index;
  return -1;
}

int Variables::index_of(const std::string &name, const std::string &what) const {
  const int index = find(name);
  if (index < 0 || index >= size())
    throw Error(text(what, " names '", name, "', which is no component of the model's unknowns or states."));
  return index;
}

std::vector<int> Variables::indices_in(const Formula &formula) const {
  std::vector<int> indices;
  for (const std::string &name : formula.variables())
    if (const int index = find(name); index >= 0)
      indices.push_back(index);
  return indices;
}

std::vector<int> Variables::indices_of(int part) const {
  std::vector<int> indices(layout(part).n_slots());
  for (std::size_t slot = 0; slot < indices.size(); ++slot)
    indices[slot] = layout(part).index(static_cast<int>(slot));
  return indices;
}

std::vector<int> Variables::varied_indices() const {
  std::vector<int> all;
  for (int part = 0; part < n_varied_parts(); ++part)
    for (const int index : indices_of(part))
      all.push_back(index);
  return all;
}

Values::Values(const Variables &variables)
    : variables_(variables), locals_(2 * variables.n_varied_parts()), fields_(variables.known_) {}

Values::Values(const Variables &variables, const Parts &parts) : Values(variables) {
  for (std::size_t part = 0; part < parts.size(); ++part)
    set(static_cast<int>(part), parts[part].data());
}

void refer_to(const Layout &layout, int offset, const LocalValues &local, Fields &fields) {
  for (int slot = 0; slot < layout.n_slots(); ++slot)
    fields[layout.index(slot) + offset] = slot < layout.width() ? Component{local.nodal.data() + slot, layout.width()}
                                                                : Component{&local.numbers[slot - layout.width()], 0};
}

void Values::set(int part, const double *owned, int offset) {
  const Layout &layout = variables_.layout(part);
  refer_to(layout, offset, locals_[2 * part + (offset > 0)] = layout.expand(owned), fields_);
}

Forces::Forces(const Variables &variables) : variables_(variables) {
  for (int part = 0; part < variables.n_varied_parts(); ++part)
    locals_.push_back(variables.layout(part).zeros());
}

void Forces::request(Assembly &assembly) {
  for (int part = 0; part < variables_.n_varied_parts(); ++part)
    request_derivatives(variables_.layout(part), 0, locals_[part], assembly);
}

void Forces::add(int index, int node, double value) {
  const auto [part, slot] = variables_.home(index);
  const Layout &layout = variables_.layout(part);
  (slot < layout.width() ? locals_[part].nodal[layout.entry(node, slot)]
                         : locals_[part].numbers[slot - layout.width()]) += value;
}

std::vector<Covector> Forces::condense() && {
  std::vector<Covector> parts(locals_.size());
  for (int part = 0; part < variables_.n_varied_parts(); ++part)
    parts[part] = variables_.layout(part).condense(std::move(locals_[part]));
  return parts;
}

void add_product(const std::vector<NodalEntry> &entries, bool is_transposed, const Values &values, Forces &forces) {
  for (const auto &[node, row, column, value] : entries)
    forces.add(is_transposed ? column : row, node, value * values.at(is_transposed ? row : column, node));
}

} // namespace internal
} // namespace wsm
