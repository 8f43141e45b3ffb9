#pragma once

#include "fem/problems/field_space.h"
#include "fem/solvers/linear_solver.h"

namespace wsm::internal {

/// The order of the fields in a control problem's densities.
enum ControlField { state_field, control_field, adjoint_field };

/// The local values of state, control and adjoint.
struct ControlFields {
  ControlFields(const Level &level, const Vector &state, const Vector &control, const Vector *adjoint = nullptr);
  operator Fields() const { return {{values[0].data()}, {values[1].data()}, {values[2].data()}}; }

  std::array<std::vector<double>, 3> values;
};

/// Solves the state equation for a control, and its linearisations.
class StateEquation {
public:
  /// The equation's derivatives at one state: A by the state, and B by the control.
  struct Linearisation {
    LinearSolver solver;
    std::shared_ptr<const Matrix> by_control;
    Matrix by_control_transposed;
  };
  struct Counts {
    std::size_t state_solves = 0;
    std::size_t linearised_solves = 0;
    std::size_t adjoint_solves = 0;
  };

  /// `boundary_values` holds the state's prescribed entries. Throws Error if the equation is singular by its form.
  StateEquation(const Level &level, const DensityPointer &weak_form, const Bounds &boundary_values,
                const std::optional<SpatialFunction> &guess, StateSolver solver);

  bool is_linear() const { return is_linear_; }
  const Integral &weak_form() const { return weak_form_; }
  const Counts &counts() const { return counts_; }
  const SolverRecord &solvers() const { return solvers_; }

  /// Null, on every rank, if Newton's method fails. It starts from the nearer of the last good states.
  /// The result lasts until the next call.
  const Vector *state(const Vector &control);
  /// Keeps the state of this control, which must exist, while others are solved for. At a fold it might not be found
  /// again.
  void keep(const Vector &control) { kept_ = {control, *state(control)}; }
  /// The linearisation at a control whose state exists.
  std::shared_ptr<const Linearisation> linearise(const Vector &control);

  /// The solution of A du = -B dq. NaN if it fails.
  Vector state_change(const Linearisation &at, const Vector &control_change, double reduction);
  /// The solution of A^T p = -f. NaN if it fails.
  Vector adjoint(const Linearisation &at, Covector f, double reduction);

  /// Throws an Error that says where the weak form is not finite at the start of Newton's method, if it is not.
  void explain_failure(const Vector &control);
  /// What is wrong with the equation at or near this control, and the remedy. Empty if nothing seems to be.
  std::string cause_of_failure(const Vector &control);
  /// Whether a nonlinear equation's state for this control is an unstable equilibrium. The state must exist.
  bool is_unstable(const Vector &control);

private:
  struct Solved {
    Vector control;
    Vector state;
  };
  Covector residual(const Vector &state, const Vector &control) const;
  std::shared_ptr<const Matrix> derivative_by(ControlField field, const ControlFields &fields) const;
  LinearSolver solver_at(const ControlFields &fields) const;
  std::optional<Vector> newton(Vector state, const Vector &control, bool seeks_stable);
  /// Takes as much of a step as lowers the residual `miss`, if any does.
  bool damp(const LinearSolver &solver, const std::optional<Vector> &step, const Vector &control, Vector &state,
            Covector &miss) const;
  double distance(const std::optional<Solved> &solved, const Vector &control) const;

  const Level &level_;
  FieldSpace space_;
  Integral weak_form_;
  bool is_linear_;
  Subspace free_;
  Vector first_guess_;
  bool has_guess_;
  std::optional<Solved> latest_, linearised_, kept_;
  std::optional<Vector> failed_;
  std::shared_ptr<const Linearisation> linearisation_;
  Counts counts_;
  mutable SolverRecord solvers_;
  /// The number of state solves when one last failed.
  std::optional<std::size_t> last_failure_;
};

} // namespace wsm::internal
