#include "fem/problems/state_equation.h"

#include "core/algebra.h"
#include "fem/problems/nodal_data.h"

namespace wsm::internal {
namespace {

/// Newton's method stops at a relative step of this size. Its linear solves gain as much again.
constexpr double newton_tolerance = 1e-7;

Vector or_nan(std::optional<Vector> solution, std::size_t size) {
  return solution ? std::move(*solution *= -1) : Vector(size, std::numeric_limits<double>::quiet_NaN());
}

} // namespace

ControlFields::ControlFields(const Level &level, const Vector &state, const Vector &control, const Vector *adjoint)
    : values{level.expand(state.data(), 1), level.expand(control.data(), 1),
             adjoint ? level.expand(adjoint->data(), 1) : std::vector<double>(level.n_local())} {}

StateEquation::StateEquation(const Level &level, const DensityPointer &weak_form, const Bounds &boundary_values)
    : level_(level), space_(level, 1, InnerProduct::h1()), weak_form_(level, weak_form),
      is_linear_(weak_form->degree().value_or(3) <= 2), free_{boundary_values.prescribed},
      first_guess_(sample_guess(level, {}, boundary_values)) {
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
          [this](std::shared_ptr<const Matrix> matrix) { return space_.form(std::move(matrix)); }};
}

std::optional<Vector> StateEquation::newton(Vector state, const Vector &control) {
  const Communicator &communicator = level_.communicator();
  Covector miss = residual(state, control);
  const double first_size = max_norm(state, communicator);
  for (int iteration = 0; iteration < 100; ++iteration) {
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
    if (!damp(solver, step, control, state, miss) &&
        (is_linear_ || !damp(solver, solver.approximate(miss), control, state, miss)))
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
  if (failed_ && !level_.communicator().any(failed_->values() != control.values()))
    return nullptr;
  ++counts_.state_solves;
  std::optional<Vector> solution = newton(nearer ? nearer->state : first_guess_, control);
  if (!solution) {
    failed_ = control;
    return nullptr;
  }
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

void StateEquation::explain_failure(const Vector &control) const {
  weak_form_.explain_failure(ControlFields(level_, first_guess_, control));
}

} // namespace wsm::internal
