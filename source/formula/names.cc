#include "formula/names.h"

#include "formula/lexer.h"

#include <algorithm>

namespace wsm::internal::expr {

namespace {

constexpr std::pair<std::string_view, Op> functions[] = {
    {"sin", Op::sin},     {"cos", Op::cos},     {"tan", Op::tan},     {"asin", Op::asin}, {"acos", Op::acos},
    {"atan", Op::atan},   {"atan2", Op::atan2}, {"sinh", Op::sinh},   {"cosh", Op::cosh}, {"tanh", Op::tanh},
    {"asinh", Op::asinh}, {"acosh", Op::acosh}, {"atanh", Op::atanh}, {"exp", Op::exp},   {"log", Op::log},
    {"sqrt", Op::sqrt},   {"abs", Op::abs},     {"erf", Op::erf},     {"min", Op::min},   {"max", Op::max},
    {"if", Op::select}};

/// Names from other languages, for which the nearest spelling would be bad advice.
constexpr std::pair<std::string_view, std::string_view> foreign_names[] = {
    {"ln", "log(x)"}, {"log10", "log(x)/log(10)"},  {"log2", "log(x)/log(2)"}, {"e", "exp(1)"},
    {"pow", "x^y"},   {"sign", "if(x < 0, -1, 1)"}, {"cot", "1/tan(x)"},       {"erfc", "1 - erf(x)"}};

char lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

/// Insertions, deletions, replacements and swaps of neighbours, whatever the letter case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<std::size_t> table((a.size() + 1) * width);
  const auto distance = [&](std::size_t i, std::size_t j) -> std::size_t & { return table[i * width + j]; };
  const auto same = [&](std::size_t i, std::size_t j) { return lower(a[i - 1]) == lower(b[j - 1]); };
  for (std::size_t i = 0; i <= a.size(); ++i)
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t best = i + j;
      if (i > 0 && j > 0)
        best = std::min({distance(i - 1, j) + 1, distance(i, j - 1) + 1, distance(i - 1, j - 1) + !same(i, j)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j))
        best = std::min(best, distance(i - 2, j - 2) + 1);
      distance(i, j) = best;
    }
  return table.back();
}

} // namespace

std::optional<Op> find_function(std::string_view name) {
  for (const auto &[known, op] : functions)
    if (known == name)
      return op;
  return std::nullopt;
}

std::optional<double> find_constant(std::string_view name) {
  if (name == "pi")
    return pi;
  return name == "inf" ? std::optional(infinity) : std::nullopt;
}

std::string describe_allowed(const std::vector<std::string> &variables) {
  if (variables.empty())
    return "No variables are allowed here.";
  constexpr std::size_t max_listed = 20;
  std::string sentence = "The variables allowed here are: " + variables[0];
  for (std::size_t i = 1; i < std::min(variables.size(), max_listed); ++i)
    sentence += ", " + variables[i];
  if (variables.size() > max_listed)
    sentence += " and " + std::to_string(variables.size() - max_listed) + " more";
  return sentence + ".";
}

std::string suggest_name(std::string_view name, const Scope &scope, const std::vector<std::string> &more_names) {
  for (const auto &[foreign, ours] : foreign_names)
    if (foreign == name)
      return " Did you mean " + in_quotes(ours) + "?";

  // About one slip in three letters, and never the whole name.
  std::size_t too_far = std::min((name.size() + 2) / 3 + 1, name.size());
  std::string_view nearest;
  const auto consider = [&](std::string_view candidate) {
    constexpr std::size_t max_compared = 64;
    if (std::max(name.size(), candidate.size()) > max_compared)
      return;
    if (const std::size_t distance = edit_distance(name, candidate); distance < too_far) {
      too_far = distance;
      nearest = candidate;
    }
  };
  std::for_each(scope.variables.begin(), scope.variables.end(), consider);
  for (const auto &definition : scope.definitions)
    consider(definition.first);
  std::for_each(more_names.begin(), more_names.end(), consider);
  for (const auto &function : functions)
    consider(function.first);
  consider("pi");
  consider("inf");
  return nearest.empty() ? "" : " Did you mean " + in_quotes(nearest) + "?";
}

} // namespace wsm::internal::expr
