#include <wsm/formula/formula_problem.h>

#include "core/text.h"
#include "formula/formula_sparsity.h"

#include <algorithm>
#include <cmath>
#include <set>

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

using Compiled = internal::FormulaSparsity::Function;

Compiled compile(const Formula &formula, const Places &places) {
  return {std::make_shared<internal::TermSum>(formula, places), formula.degree(formula.variables()).value_or(2) <= 1};
}

Function as_function(const Compiled &compiled) {
  const auto sum = compiled.sum;
  return {[sum](const Vector &u) { return sum->value(u); }, [sum](const Vector &u) { return sum->derivative(u); },
          [sum](const Vector &u) { return sum->hessian(u); }, compiled.is_linear};
}

} // namespace

FormulaProblem::FormulaProblem(const Names &variables, const Formula &objective,
                               const std::vector<ConstraintFormula> &constraints)
    : FormulaProblem(variables, objective, constraints,
                     std::make_shared<internal::FormulaSparsity>(compile(objective, places_of(variables)))) {}

FormulaProblem::FormulaProblem(const Names &variables, const Formula &objective,
                               const std::vector<ConstraintFormula> &constraints,
                               std::shared_ptr<internal::FormulaSparsity> sparsity)
    : EuclideanProblem(variables.size(), as_function(sparsity->objective())), sparsity_(std::move(sparsity)),
      is_objective_quadratic_(objective.degree(variables).value_or(3) <= 2) {
  std::vector<double> lower(variables.size(), -infinity), upper(variables.size(), infinity);
  const Places places = places_of(variables);
  std::int64_t n_general = 0;
  for (const ConstraintFormula &constraint : constraints) {
    const Names used = constraint.function.variables();
    Role &role = roles_.emplace_back();
    if (used.size() == 1 && places.count(used[0]) > 0 && constraint.function.degree(used).value_or(2) <= 1) {
      const std::size_t i = role.variable = places.at(used[0]);
      const std::vector<double> at_zero =
          Evaluator({constraint.function, constraint.function.derivative(used[0])}, used)({0.0});
      const double offset = at_zero[0], slope = role.slope = at_zero[1];
      role.lower = ((slope > 0 ? constraint.lower : constraint.upper) - offset) / slope;
      role.upper = ((slope > 0 ? constraint.upper : constraint.lower) - offset) / slope;
      // Bounds that contradict each other stay constraints, so that the run ends as infeasible and names one.
      if (std::isfinite(offset / slope) && std::isfinite(slope) && role.lower <= upper[i] && role.upper >= lower[i]) {
        set_bounds(i, lower[i] = std::max(lower[i], role.lower), upper[i] = std::min(upper[i], role.upper));
        continue;
      }
    }
    role.id = n_general++;
    const Compiled compiled = compile(constraint.function, places);
    sparsity_->add_row(compiled);
    add_constraint(constraint.lower, as_function(compiled), constraint.upper,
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

internal::SparseStructure *FormulaProblem::sparse_structure() {
  return !space().is_small() && constraints().size() == sparsity_->n_rows() ? sparsity_.get() : nullptr;
}

std::unique_ptr<BilinearForm> FormulaProblem::hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                      const std::vector<double> &multipliers) {
  return sparse_structure() ? sparsity_->hessian(u, constraints, multipliers)
                            : EuclideanProblem::hessian(u, constraints, multipliers);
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
  const std::set<std::int64_t> ids(iteration.active_constraints.begin(), iteration.active_constraints.end());
  std::vector<std::size_t> places;
  for (std::size_t j = 0; j < roles_.size(); ++j) {
    const Role &role = roles_[j];
    const double slack = std::min(u[role.variable] - role.lower, role.upper - u[role.variable]) * std::abs(role.slope);
    if (role.id >= 0 ? ids.count(role.id) > 0 : slack <= tolerance)
      places.push_back(j);
  }
  return places;
}

} // namespace wsm
