#include "fem/problems/state_equation.h"

#include "core/algebra.h"
#include "core/stopping/watchdog.h"
#include "fem/problems/nodal_data.h"
#include "fem/problems/state_diagnosis.h"

namespace wsm::internal {
namespace {

/// Newton's method stops at a relative step of this size. Its linear solves gain as much again.
constexpr double newton_tolerance = 1e-7;
/// A failure this many solves ago was in the last search for a step, or nearly.
constexpr std::size_t recent_solves = 100;
/// The start of Newton's method need only be smooth.
constexpr double extension_reduction = 1e-6;

/// The middle of the boundary values, plus the extension of the rest that has the least norm in H^1. So it lies
/// between the extreme values, where the equation's coefficients are likely to be defined.
Vector extend(const FieldSpace &space, const Bounds &boundary_values) {
  const Level &level = space.level();
  const auto is_given = [&](int node) { return boundary_values.prescribed[node] && !level.is_hanging[node]; };
  std::array<double, 2> extremes = {-infinity, -infinity};
  for (int node = 0; node < level.n_owned(); ++node)
    if (is_given(node))
      extremes = {std::max(extremes[0], -boundary_values.lower[node]),
                  std::max(extremes[1], boundary_values.lower[node])};
  level.communicator().max_in_place(extremes.data(), extremes.size());
  const double least = -extremes[0], most = extremes[1], middle = least <= most ? (least + most) / 2 : 0;

  Vector rest(level.n_owned());
  if (least < most) {
    for (int node = 0; node < level.n_owned(); ++node)
      rest[node] = is_given(node) ? boundary_values.lower[node] - middle : 0;
    const auto form = space.inner_product();
    prepare_inner_product(*form, {boundary_values.prescribed});
    rest.add(-1, solve_definite(*form, space, form->apply(rest), extension_reduction));
  }
  for (int node = 0; node < level.n_owned(); ++node)
    rest[node] = boundary_values.prescribed[node] ? boundary_values.lower[node] : middle + rest[node];
  return rest;
}

Vector or_nan(std::optional<Vector> solution, std::size_t size) {
  return solution ? std::move(*solution *= -1) : Vector(size, not_a_number);
}

} // namespace

ControlFields::ControlFields(const Level &level, const Vector &state, const Vector &control, const Vector *adjoint)
    : values{level.expand(state.data(), 1), level.expand(control.data(), 1),
             adjoint ? level.expand(adjoint->data(), 1) : std::vector<double>(level.n_local())} {}

StateEquation::StateEquation(const Level &level, const DensityPointer &weak_form, const Bounds &boundary_values,
                             const std::optional<SpatialFunction> &guess, StateSolver solver)
    : level_(level), space_(level, 1, InnerProduct::h1()), weak_form_(level, weak_form),
      is_linear_(weak_form->degree().value_or(3) <= 2), free_{boundary_values.prescribed},
      first_guess_(guess || is_linear_ ? sample_guess(level, guess, boundary_values) : extend(space_, boundary_values)),
      has_guess_(guess.has_value()), solvers_{solver} {
  require_determined_state(level, *weak_form, free_);
  weak_form_.keep_coefficients();
}

Covector StateEquation::residual(const Vector &state, const Vector &control) const {
  std::vector<double> local(level_.n_local());
  weak_form_.assemble(ControlFields(level_, state, control), {1, nullptr, &local, adjoint_field});
  Covector residual = level_.condense(std::move(local), 1);
  free_.project(residual.data());
  return residual;
}

std::shared_ptr<const Matrix> StateEquation::derivative_by(ControlField field, const ControlFields &fields) const {
  Matrix matrix(level_.assembly_grid, 1);
  Assembly assembly;
  assembly.hessian = &matrix;
  assembly.block = {adjoint_field, field};
  weak_form_.assemble(fields, assembly);
  return level_.condense(std::move(matrix));
}

LinearSolver StateEquation::solver_at(const ControlFields &fields) const {
  return {space_, derivative_by(state_field, fields), free_,
          [this](std::shared_ptr<const Matrix> matrix) { return space_.form(std::move(matrix)); }, solvers_};
}

std::optional<Vector> StateEquation::newton(Vector state, const Vector &control, bool seeks_stable) {
  const Communicator &communicator = level_.communicator();
  Covector miss = residual(state, control);
  const double first_size = max_norm(state, communicator);
  for (int iteration = 0; iteration < 100; ++iteration) {
    Watchdog::poll_current(communicator, "solving the state equation");
    if (communicator.any(!view(miss).allFinite()))
      return {};
    std::optional<LinearSolver> own_solver;
    if (!is_linear_ || !linearisation_)
      own_solver.emplace(solver_at({level_, state, control}));
    const LinearSolver &solver = own_solver ? *own_solver : linearisation_->solver;
    const std::optional<Vector> step = solver.solve(miss, newton_tolerance);
    const double size = std::max(max_norm(state, communicator), newton_tolerance * first_size);
    if (step && max_norm(*step, communicator) <= newton_tolerance * size)
      return std::move(state.add(-1, *step));
    // At a singular Jacobian, Newton's step may not exist or point the wrong way. The preconditioner's does neither.
    // It also goes the way that the state would in time, so it leaves a start that nobody chose towards a stable root.
    const auto relax = [&] { return !is_linear_ && damp(solver, solver.approximate(miss), control, state, miss); };
    const bool relaxes_first = seeks_stable && iteration == 0 && step && space_.pairing(miss, *step) < 0;
    if (!(relaxes_first && relax()) && !damp(solver, step, control, state, miss) && !relax())
      return {};
  }
  return {};
}

bool StateEquation::damp(const LinearSolver &solver, const std::optional<Vector> &step, const Vector &control,
                         Vector &state, Covector &miss) const {
  const double before = solver.norm(miss);
  for (int attempt = 0; step && attempt < (is_linear_ ? 1 : 30); ++attempt) {
    const double t = std::ldexp(1.0, -std::max(attempt, 3 * attempt - 6));
    Vector trial = state;
    Covector trial_miss = residual(trial.add(-t, *step), control);
    if (solver.norm(trial_miss) < (1 - std::max(t / 10, 1e-6)) * before) {
      state = std::move(trial);
      miss = std::move(trial_miss);
      return true;
    }
  }
  return false;
}

double StateEquation::distance(const std::optional<Solved> &solved, const Vector &control) const {
  return solved ? max_norm(Vector(control).add(-1, solved->control), level_.communicator()) : infinity;
}

const Vector *StateEquation::state(const Vector &control) {
  const double to_latest = distance(latest_, control), to_linearised = distance(linearised_, control);
  const std::optional<Solved> &nearer = to_linearised <= to_latest ? linearised_ : latest_;
  if (std::min(to_latest, to_linearised) == 0)
    return &nearer->state;
  if (distance(kept_, control) == 0)
    return &kept_->state;
  if (failed_ && !level_.communicator().any(failed_->values() != control.values()))
    return nullptr;
  ++counts_.state_solves;
  // A solve that is stopped counts as failed, so that writing the results does not start it again.
  failed_ = control;
  std::optional<Vector> solution = newton(nearer ? nearer->state : first_guess_, control, !nearer && !has_guess_);
  if (!solution) {
    last_failure_ = counts_.state_solves;
    return nullptr;
  }
  failed_.reset();
  latest_ = {control, std::move(*solution)};
  return &latest_->state;
}

std::shared_ptr<const StateEquation::Linearisation> StateEquation::linearise(const Vector &control) {
  if (distance(linearised_, control) == 0)
    return linearisation_;
  const Vector *solution = state(control);
  if (!solution)
    throw Error("A derivative was asked for at a control for which the state equation cannot be solved.");
  linearised_ = {control, *solution};
  if (!is_linear_ || !linearisation_) {
    const ControlFields fields(level_, linearised_->state, control);
    const std::shared_ptr<const Matrix> by_control = derivative_by(control_field, fields);
    linearisation_.reset();
    linearisation_ =
        std::make_shared<const Linearisation>(Linearisation{solver_at(fields), by_control, by_control->transposed()});
  }
  return linearisation_;
}

Vector StateEquation::state_change(const Linearisation &at, const Vector &control_change, double reduction) {
  ++counts_.linearised_solves;
  return or_nan(at.solver.solve(*at.by_control * control_change, reduction), control_change.size());
}

Vector StateEquation::adjoint(const Linearisation &at, Covector f, double reduction) {
  ++counts_.adjoint_solves;
  const std::size_t size = f.size();
  return or_nan(at.solver.solve_transposed(std::move(f), reduction), size);
}

void StateEquation::explain_failure(const Vector &control) {
  if (state(control))
    return;
  try {
    weak_form_.explain_failure(ControlFields(level_, first_guess_, control));
  } catch (const Error &error) {
    throw Error(error.what() + std::string(" State initial guess sets the state's start."));
  }
}

std::string StateEquation::cause_of_failure(const Vector &control) {
  const std::string singular_remedy = "It needs boundary values on each connected part of the domain, or a reaction "
                                      "that grows with the state.";
  if (!state(control)) {
    if (!solvers_.refusal.empty())
      return "Multigrid does not solve the state equation. " + solvers_.refusal;
    if (is_linear_ && solvers_.wanted == StateSolver::multigrid)
      return "Multigrid does not solve the state equation: it is singular, or far from definite, as with strong "
             "convection. Set State solver = auto.";
    if (is_linear_)
      return "The state equation is singular. " + singular_remedy;
    return "Newton's method finds no solution of the state equation for this control. Give a State initial guess near "
           "the state that you expect, or an Initial guess of the control for which there is one.";
  }
  if (is_singular(linearise(control)->solver, space_))
    return "The state equation's derivative is singular here, so the control does not determine the state. " +
           singular_remedy + (is_linear_ ? "" : " If it has these, try another State initial guess or Initial guess.");
  if (last_failure_ && counts_.state_solves < *last_failure_ + recent_solves)
    return "The state equation could not be solved for some controls nearby, as happens at a fold or at the edge of a "
           "coefficient's domain. Bound the control or the state away from there.";
  return {};
}

bool StateEquation::is_unstable(const Vector &control) {
  return !is_linear_ && has_growing_mode(linearise(control)->solver, space_);
}

} // namespace wsm::internal
