#include <wsm/formula/evaluator.h>
#include <wsm/formula/formula_problem.h>

#include "core/text.h"

#include <algorithm>
#include <cmath>

namespace wsm {
namespace {

using Names = std::vector<std::string>;

std::size_t index_of(const Names &variables, const std::string &name) {
  return std::find(variables.begin(), variables.end(), name) - variables.begin();
}

/// The entries of an array that are not zero, with their formulas.
class SparseArray {
public:
  SparseArray(std::size_t size, std::vector<std::size_t> places, const std::vector<Formula> &entries,
              const Names &variables)
      : size_(size), places_(std::move(places)), evaluator_(std::make_shared<Evaluator>(entries, variables)) {}

  std::vector<double> operator()(const Vector &u) const {
    const std::vector<double> entries = (*evaluator_)(u.values());
    std::vector<double> array(size_);
    for (std::size_t k = 0; k < places_.size(); ++k)
      array[places_[k]] = entries[k];
    return array;
  }

private:
  std::size_t size_;
  std::vector<std::size_t> places_;
  std::shared_ptr<Evaluator> evaluator_;
};

Function compile(const Formula &formula, const Names &variables) {
  const std::size_t n = variables.size();
  const SparseArray value(1, {0}, {formula}, variables);
  std::vector<std::size_t> first_places, second_places;
  std::vector<Formula> firsts, seconds;
  for (const std::string &name : formula.variables()) {
    const std::size_t i = first_places.emplace_back(index_of(variables, name));
    const Formula &first = firsts.emplace_back(formula.derivative(name));
    for (const std::string &other : first.variables())
      if (const std::size_t j = index_of(variables, other); j <= i) {
        second_places.insert(second_places.end(), {i * n + j, j * n + i});
        seconds.insert(seconds.end(), 2, first.derivative(other));
      }
  }
  const SparseArray derivative(n, first_places, firsts, variables);
  return {[value](const Vector &u) { return value(u)[0]; },
          [derivative](const Vector &u) { return Covector(derivative(u)); },
          SparseArray(n * n, second_places, seconds, variables), formula.degree(variables).value_or(2) <= 1};
}

} // namespace

FormulaProblem::FormulaProblem(const Names &variables, const Formula &objective,
                               const std::vector<ConstraintFormula> &constraints)
    : EuclideanProblem(variables.size(), compile(objective, variables)) {
  std::vector<double> lower(variables.size(), -infinity), upper(variables.size(), infinity);
  std::int64_t n_general = 0;
  for (const ConstraintFormula &constraint : constraints) {
    const Function function = compile(constraint.function, variables);
    const Names used = constraint.function.variables();
    Role &role = roles_.emplace_back();
    if (function.is_linear && used.size() == 1) {
      const Vector origin(variables.size());
      const std::size_t i = role.variable = index_of(variables, used[0]);
      const double offset = function.value(origin), slope = role.slope = function.derivative(origin)[i];
      role.lower = ((slope > 0 ? constraint.lower : constraint.upper) - offset) / slope;
      role.upper = ((slope > 0 ? constraint.upper : constraint.lower) - offset) / slope;
      // Bounds that contradict each other stay constraints, so that the run ends as infeasible and names one.
      if (std::isfinite(offset / slope) && std::isfinite(slope) && role.lower <= upper[i] && role.upper >= lower[i]) {
        set_bounds(i, lower[i] = std::max(lower[i], role.lower), upper[i] = std::min(upper[i], role.upper));
        continue;
      }
    }
    role.id = n_general++;
    add_constraint(constraint.lower, function, constraint.upper,
                   internal::text("constraint ", roles_.size(), " (", constraint.text, ")"));
  }
}

std::vector<double> FormulaProblem::multipliers(const Summary &summary) const {
  const Bounds tightest = bounds();
  Covector unclaimed = summary.bound_multipliers;
  std::vector<double> multipliers;
  for (const Role &role : roles_) {
    const std::size_t i = role.variable;
    const bool holds = unclaimed[i] > 0 ? role.upper == tightest.upper[i] : role.lower == tightest.lower[i];
    if (role.id >= 0)
      multipliers.push_back(summary.multipliers[role.id]);
    else
      multipliers.push_back(holds && unclaimed[i] != 0 ? std::exchange(unclaimed[i], 0) / role.slope : 0);
  }
  return multipliers;
}

std::vector<std::size_t> FormulaProblem::active(const Iteration &iteration, const Vector &u, double tolerance) const {
  const auto &ids = iteration.active_constraints;
  std::vector<std::size_t> places;
  for (std::size_t j = 0; j < roles_.size(); ++j) {
    const Role &role = roles_[j];
    const double slack = std::min(u[role.variable] - role.lower, role.upper - u[role.variable]) * std::abs(role.slope);
    if (role.id >= 0 ? std::find(ids.begin(), ids.end(), role.id) != ids.end() : slack <= tolerance)
      places.push_back(j);
  }
  return places;
}

} // namespace wsm
