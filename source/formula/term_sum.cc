#include "formula/term_sum.h"

#include <wsm/core/euclidean_problem.h>

#include "core/stopping/watchdog.h"
#include "formula/term_shape.h"

namespace wsm::internal {
namespace {

/// Adding more terms than this one by one loses digits that the search needs near a solution.
constexpr std::size_t most_plain_terms = 100;

std::vector<Formula> summands(const Formula &formula) {
  const std::vector<std::pair<double, Formula>> terms = split_sum(formula);
  if (terms.size() <= most_plain_terms)
    return {formula};
  std::vector<Formula> products;
  products.reserve(terms.size());
  for (const auto &[factor, term] : terms)
    products.push_back(factor * term);
  return products;
}

/// Neumaier's summation.
double compensated_sum(const std::vector<double> &values) {
  double sum = 0, lost = 0;
  for (const double value : values) {
    const double next = sum + value;
    lost += std::abs(sum) >= std::abs(value) ? (sum - next) + value : (value - next) + sum;
    sum = next;
  }
  return std::isfinite(sum) ? sum + lost : sum;
}

std::vector<std::size_t> places_of(const std::vector<std::string> &names, const TermSum::Places &places) {
  std::vector<std::size_t> found;
  for (const std::string &name : names) {
    const auto place = places.find(name);
    if (place == places.end())
      throw Error("A formula uses the variable '" + name +
                  "', which is not among the problem's. Add it to them, or substitute a value for it.");
    found.push_back(place->second);
  }
  return found;
}

} // namespace

TermSum::TermSum(const Formula &formula, const Places &places)
    : variables_(formula.variables()), places_(places_of(variables_, places)),
      summands_(summands(formula), variables_) {
  group_terms(formula, places);
}

void TermSum::group_terms(const Formula &formula, const Places &places) {
  std::unordered_map<std::string, std::size_t> group_of_key;
  const auto add_to = [&](Group &group, double factor, const std::vector<std::string> &variables,
                          const std::vector<double> &numbers) {
    group.factors.push_back(factor);
    group.places.resize(variables.size());
    group.numbers.resize(numbers.size());
    for (std::size_t k = 0; k < variables.size(); ++k)
      group.places[k].push_back(places.at(variables[k]));
    for (std::size_t k = 0; k < numbers.size(); ++k)
      group.numbers[k].push_back(numbers[k]);
  };

  // Large terms often share most of their parts, which they keep only as one formula.
  Formula rest;
  for (const auto &[factor, term] : split_sum(formula)) {
    if (term.constant())
      continue;
    const std::optional<TermShape> shape = TermShape::of(term);
    if (!shape) {
      rest = rest + factor * term;
      continue;
    }
    const auto [entry, is_new] = group_of_key.try_emplace(shape->key(), groups_.size());
    if (is_new)
      groups_.push_back({shape->formula(), shape->inputs(), {}, {}});
    add_to(groups_[entry->second], factor, shape->variables(), shape->numbers());
  }
  if (const std::vector<std::string> names = rest.variables(); !names.empty())
    add_to(groups_.emplace_back(Group{rest, names, {}, {}}), 1, names, {});
}

TermSum::Partials TermSum::differentiate(const Group &group, bool is_second) {
  const EuclideanSpace any_space(0);
  std::vector<std::pair<std::size_t, std::size_t>> variables;
  std::vector<Formula> formulas;
  const auto derivative = [&](const Formula &formula, std::size_t k) {
    Watchdog::poll_current(any_space.communicator(), "differentiating the formulas");
    return formula.derivative(group.inputs[k]);
  };
  for (std::size_t i = 0; i < group.places.size(); ++i) {
    const Formula first = derivative(group.shape, i);
    for (std::size_t j = is_second ? 0 : i; j <= i; ++j)
      if (const Formula partial = is_second ? derivative(first, j) : first; partial.constant() != 0.0) {
        variables.emplace_back(i, j);
        formulas.push_back(partial);
      }
  }
  return {std::move(variables), Evaluator(formulas, group.inputs)};
}

template <class Add>
void TermSum::evaluate(const Group &group, const Partials &partials, const Vector &u, const Add &add) {
  const std::size_t n_terms = group.factors.size();
  std::vector<double> gathered, results(partials.variables.size() * n_terms);
  for (const std::vector<std::size_t> &places : group.places)
    for (const std::size_t place : places)
      gathered.push_back(u[place]);
  std::vector<const double *> inputs;
  std::vector<double *> outputs;
  for (std::size_t k = 0; k < group.places.size(); ++k)
    inputs.push_back(&gathered[k * n_terms]);
  for (const std::vector<double> &numbers : group.numbers)
    inputs.push_back(numbers.data());
  for (std::size_t k = 0; k < partials.variables.size(); ++k)
    outputs.push_back(&results[k * n_terms]);
  partials.evaluator.evaluate(n_terms, inputs.data(), outputs.data());
  for (std::size_t k = 0; k < outputs.size(); ++k)
    for (std::size_t term = 0; term < n_terms; ++term)
      add(group.places[partials.variables[k].first][term], group.places[partials.variables[k].second][term],
          group.factors[term] * outputs[k][term]);
}

double TermSum::value(const Vector &u) const {
  std::vector<double> point(places_.size());
  for (std::size_t k = 0; k < places_.size(); ++k)
    point[k] = u[places_[k]];
  return compensated_sum(summands_(point));
}

void TermSum::visit_derivative(const Vector &u, const std::function<void(std::size_t, double)> &add) {
  for (Group &group : groups_) {
    if (!group.first)
      group.first = differentiate(group, false);
    evaluate(group, *group.first, u, [&](std::size_t i, std::size_t, double value) { add(i, value); });
  }
}

void TermSum::visit_hessian(const Vector &u, const std::function<void(std::size_t, std::size_t, double)> &add) {
  for (Group &group : groups_) {
    if (!group.second)
      group.second = differentiate(group, true);
    evaluate(group, *group.second, u, add);
  }
}

Covector TermSum::derivative(const Vector &u) {
  Covector sum(u.size());
  visit_derivative(u, [&](std::size_t i, double value) { sum[i] += value; });
  return sum;
}

std::vector<double> TermSum::hessian(const Vector &u) {
  const std::size_t n = u.size();
  std::vector<double> sum(n * n);
  visit_hessian(u, [&](std::size_t i, std::size_t j, double value) {
    sum[i * n + j] += value;
    sum[j * n + i] = sum[i * n + j];
  });
  return sum;
}

} // namespace wsm::internal
