#include "fem/problems/control_problem.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/problems/indicators.h"
#include "fem/problems/nodal_data.h"
#include "fem/problems/reduced_hessian.h"

namespace wsm::internal {
namespace {

constexpr double adjoint_reduction = 1e-11;

Bounds checked_state_limits(const Level &level, const Control &control) {
  if (!control.state_equation || control.state_equation->n_fields() != 3 || !control.cost ||
      control.cost->n_fields() > 2)
    throw Error("A control problem needs a state equation in the fields u, q and p, and a cost in u and q.");
  Bounds limits = prescribe(level, 1, control.boundary_values);
  add_bounds(level, control.state_lower_bound, control.state_upper_bound, limits);
  return limits;
}

} // namespace

ControlProblem::ControlProblem(const Mesh &mesh, const Control &control)
    : ComposedProblem(mesh, control, 1, {"u", "q"}), control_(control),
      state_limits_(checked_state_limits(*level_, control)),
      equation_(*level_, control.state_equation, state_limits_, control.state_initial_guess, control.state_solver),
      state_bounds_(*level_, state_limits_, static_cast<std::int64_t>(n_listed()), equation_.is_linear()) {
  auto cost = std::make_unique<Integral>(*level_, control.cost);
  cost->keep_coefficients();
  add_objective_term(std::move(cost));
  bounds_ = prescribe(*level_, 1, {});
  add_bounds(*level_, control.control_lower_bound, control.control_upper_bound, bounds_);
  traits_ = {true, equation_.is_linear() && objective_degree().value_or(3) <= 2 && are_constraints_linear(),
             state_bounds_.exist()};
}

void ControlProblem::with_fields(const Vector &q, const std::function<void(const Fields &)> &work) {
  if (const Vector *u = equation_.state(q))
    work(ControlFields(*level_, *u, q));
}

double ControlProblem::objective(const Vector &q) {
  double value = not_a_number;
  with_fields(q, [&](const Fields &fields) { value = weighted_value(fields, objective_weights()); });
  return value;
}

Covector ControlProblem::partial_derivative(const Vector &q, const Weights &weights, ControlField field) {
  std::vector<double> local(level_->n_local());
  with_fields(q, [&](const Fields &fields) { assemble(fields, weights, {1, nullptr, &local, field}); });
  return level_->condense(std::move(local), 1);
}

Vector ControlProblem::adjoint(const Vector &q, const Weights &weights, const Covector &forces) {
  const auto at = equation_.linearise(q);
  return equation_.adjoint(*at, partial_derivative(q, weights, state_field).add(1, forces), adjoint_reduction);
}

Covector ControlProblem::weighted_derivative(const Vector &q, const Weights &weights) {
  if (!equation_.state(q))
    return Covector(q.size(), not_a_number);
  const Vector p = adjoint(q, weights, Covector(q.size()));
  return partial_derivative(q, weights, control_field).add(1, equation_.linearise(q)->by_control_transposed * p);
}

Covector ControlProblem::state_forces(const std::vector<std::pair<std::int64_t, double>> &multipliers) const {
  Covector forces(level_->n_owned());
  for (const auto &[id, multiplier] : multipliers)
    if (const auto node = state_bounds_.owned_node(id))
      forces[*node] = multiplier;
  return forces;
}

std::vector<double> ControlProblem::constraint_values(const Vector &q, const std::vector<Constraint> &constraints) {
  const Vector *u = equation_.state(q);
  if (!u)
    return std::vector<double>(constraints.size(), not_a_number);
  return values_with_own(q, constraints, [&](const Constraint &bound) {
    const std::optional<int> node = state_bounds_.owned_node(bound.id);
    return node ? (*u)[*node] : 0;
  });
}

Covector ControlProblem::constraint_derivative(const Vector &q, const Constraint &constraint) {
  if (!state_bounds_.includes(constraint))
    return ComposedProblem::constraint_derivative(q, constraint);
  const auto at = equation_.linearise(q);
  return at->by_control_transposed * equation_.adjoint(*at, state_forces({{constraint.id, 1}}), adjoint_reduction);
}

std::vector<Constraint> ControlProblem::screen(const Vector &q, const std::vector<Constraint> &watched,
                                               std::size_t most) {
  const Vector *u = equation_.state(q);
  return u ? state_bounds_.most_violated(*u, watched, most) : std::vector<Constraint>();
}

std::unique_ptr<BilinearForm> ControlProblem::hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                                      const std::vector<double> &multipliers) {
  std::vector<std::pair<std::int64_t, double>> by_id;
  for (std::size_t j = 0; j < constraints.size(); ++j)
    by_id.emplace_back(constraints[j].id, multipliers[j]);
  return compose_hessian(q, constraints, multipliers, [&](const Weights &weights) {
    const auto at = equation_.linearise(q);
    equation_.keep(q);
    const Vector p = equation_.is_linear() ? Vector(q.size()) : adjoint(q, weights, state_forces(by_id));
    const ControlFields fields(*level_, *equation_.state(q), q, &p);
    const auto block = [&](ControlField rows, ControlField columns) {
      Matrix matrix(level_->assembly_grid, 1);
      Assembly assembly;
      assembly.hessian = &matrix;
      assembly.block = {rows, columns};
      assemble(fields, weights, assembly);
      equation_.weak_form().assemble(fields, assembly);
      return level_->condense(std::move(matrix));
    };
    ReducedHessian::Blocks blocks{block(state_field, state_field), block(state_field, control_field),
                                  space_.form(block(control_field, control_field))};
    return std::make_unique<ReducedHessian>(equation_, at, std::move(blocks));
  });
}

// The finer state overshoots its bounds a little at very many nodes. A small move towards the initial guess, if that is
// feasible, mends them all without a gradient for each.
Vector ControlProblem::start_from(const WarmStart &coarser) {
  Vector q = settle(coarser, bounds_);
  if (!state_bounds_.exist())
    return q;
  const Vector anchor = settle({1, initial_guess()}, bounds_);
  const Vector *solved = equation_.state(anchor);
  if (!solved)
    return q;
  const Vector anchor_state = *solved;
  for (int attempt = 0; attempt < 5 && (solved = equation_.state(q)); ++attempt) {
    const double share = state_bounds_.share_to_feasibility(*solved, anchor_state);
    if (share == 0 || share > 0.5)
      break;
    view(q) += 1.5 * share * (view(anchor) - view(q));
  }
  return settle({1, q}, bounds_);
}

void ControlProblem::explain_failure(const Vector &q) {
  equation_.explain_failure(q);
  with_fields(q, [&](const Fields &fields) { explain_terms(fields); });
}

std::vector<std::string> ControlProblem::warnings_about(const Summary &summary) {
  if (!equation_.state(summary.solution) || !equation_.is_unstable(summary.solution))
    return {};
  const std::vector<double> u = nodal_field(*level_, {}, *equation_.state(summary.solution)).values;
  const Communicator &communicator = space_.communicator();
  const double least = -communicator.max(u.empty() ? -infinity : -view(u).minCoeff());
  const double most = communicator.max(u.empty() ? -infinity : view(u).maxCoeff());
  return {text("The state, which lies between ", least, " and ", most,
               ", is an unstable solution of the state equation: in time, a small disturbance would grow. The equation "
               "may have a stable one too; choose it with State initial guess.")};
}

std::vector<NodalField> ControlProblem::output_fields(const Summary &summary) {
  const Level &level = *level_;
  const Vector &q = summary.solution;
  std::vector<NodalField> fields = {nodal_field(level, "control", q)};
  Vector active = contact_of(q, bounds_);
  view(active) = view(active).cwiseAbs();
  if (const Vector *u = equation_.state(q)) {
    fields.push_back(nodal_field(level, "state", *u));
    const Covector forces = state_forces(summary.screened_multipliers);
    const Weights weights = lagrangian_weights(q, constraints(), summary.multipliers);
    fields.push_back(nodal_field(level, "adjoint", adjoint(q, weights, forces)));
    fields.push_back(nodal_field(level, "state_multiplier", per_mass(forces, space_.lumped_mass())));
    view(active) = view(active).cwiseMax((view(forces).array() != 0).cast<double>().matrix());
  }
  fields.push_back(nodal_field(level, "control_multiplier", per_mass(summary.bound_multipliers, space_.lumped_mass())));
  fields.push_back(nodal_field(level, "active_set", active));
  add_bound_fields(level, "control_", control_.control_lower_bound, control_.control_upper_bound, fields);
  add_bound_fields(level, "state_", control_.state_lower_bound, control_.state_upper_bound, fields);
  return fields;
}

Figures ControlProblem::figures(const Summary &summary) {
  const auto [n_state, n_linearised, n_adjoint] = equation_.counts();
  Figures figures = {
      {"state_solves", n_state}, {"linearised_state_solves", n_linearised}, {"adjoint_solves", n_adjoint}};
  if (control_.exact_solution)
    add_errors(*level_, summary.solution, *control_.exact_solution, figures);
  add_violations_off_nodes(*level_, summary.solution, control_.control_lower_bound, control_.control_upper_bound,
                           figures);
  if (const Vector *u = equation_.state(summary.solution))
    add_violations_off_nodes(*level_, *u, control_.state_lower_bound, control_.state_upper_bound, figures);
  return figures;
}

// State, adjoint and control have different units, so each counts by its share of its own total.
std::vector<double> ControlProblem::error_indicators(const Vector &q) {
  std::vector<Vector> fields = {q};
  if (const Vector *u = equation_.state(q)) {
    fields.push_back(*u);
    fields.push_back(adjoint(q, objective_weights(), Covector(q.size())));
  }
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(level_->n_cells());
  for (const Vector &field : fields) {
    const std::vector<double> indicators = recovery_indicators(space_, field, 1);
    const double total = space_.communicator().sum(view(indicators).sum());
    if (total > std::pow(1e-10 * max_norm(field, space_.communicator()), 2))
      sum += view(indicators) / total;
  }
  return to_vector(sum);
}

} // namespace wsm::internal

namespace wsm {

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Control &control) {
  return std::make_unique<internal::ControlProblem>(mesh, control);
}

} // namespace wsm
