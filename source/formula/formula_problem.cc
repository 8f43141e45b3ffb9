#include <wsm/formula/formula_problem.h>

#include "core/text.h"
#include "formula/term_sum.h"

#include <algorithm>
#include <cmath>

namespace wsm {
namespace {

using Names = std::vector<std::string>;

using Places = internal::TermSum::Places;

Places places_of(const Names &variables) {
  Places places;
  for (std::size_t i = 0; i < variables.size(); ++i)
    places.emplace(variables[i], i);
  return places;
}

Function compile(const Formula &formula, const Places &places) {
  const auto sum = std::make_shared<internal::TermSum>(formula, places);
  return {[sum](const Vector &u) { return sum->value(u); }, [sum](const Vector &u) { return sum->derivative(u); },
          [sum](const Vector &u) { return sum->hessian(u); }, formula.degree(formula.variables()).value_or(2) <= 1};
}

} // namespace

FormulaProblem::FormulaProblem(const Names &variables, const Formula &objective,
                               const std::vector<ConstraintFormula> &constraints)
    : EuclideanProblem(variables.size(), compile(objective, places_of(variables))),
      is_objective_quadratic_(objective.degree(variables).value_or(3) <= 2) {
  std::vector<double> lower(variables.size(), -infinity), upper(variables.size(), infinity);
  const Places places = places_of(variables);
  std::int64_t n_general = 0;
  for (const ConstraintFormula &constraint : constraints) {
    const Function function = compile(constraint.function, places);
    const Names used = constraint.function.variables();
    Role &role = roles_.emplace_back();
    if (function.is_linear && used.size() == 1) {
      const Vector origin(variables.size());
      const std::size_t i = role.variable = places.at(used[0]);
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

// Constraints may have been added since the formulas were read.
Problem::Traits FormulaProblem::traits() const {
  const std::vector<Constraint> listed = constraints();
  Traits traits = EuclideanProblem::traits();
  traits.is_quadratic = is_objective_quadratic_ &&
                        std::all_of(listed.begin(), listed.end(), [](const Constraint &c) { return c.is_linear; });
  return traits;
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
