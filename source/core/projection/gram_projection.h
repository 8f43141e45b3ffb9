#pragma once

#include "core/projection/face_solver.h"
#include "core/projection/projection.h"

namespace wsm::internal {

/// What the dense and the nodal projection share: rows enter through their Gram matrix in a preconditioner, and the
/// model is minimised along the working ones by conjugate gradients.
class GramProjection : public Projection {
public:
  Direction safe_direction(const Iterate &iterate, double accuracy) override;
  Direction shortest_move(const ConstraintRows &rows, const Face &face, const Room &wanted) override;
  Direction restoring_direction(const Vector &u, const Eigen::VectorXd &softness) override;
  Eigen::VectorXd squared_gradients() override;

protected:
  /// The preconditioner is not used before the constructors have finished. `n_steps` counts conjugate gradient steps.
  GramProjection(FeasibleSet &set, const Metric &metric, Preconditioner &preconditioner,
                 const FaceSolver::Settings &settings, const Watchdog &watchdog, std::size_t &n_steps);

  /// For the model with the derivative g, in the metric unless another form is given.
  FaceSolver face_solver(const Covector &g, const BilinearForm *form = nullptr) const;
  /// The nodal constraints that the Lagrangian's derivative presses against.
  Face first_face(const Covector &g) const;
  /// Exchanges nodal constraints by sign, and returns the squared size of the changes.
  double exchange(Face &face, const FaceSolver &solver, bool may_release) const;
  /// Starts to watch the rows that the step from u violates most, and returns whether there were any.
  bool watch_violated(Vector u, const Vector &step) const;
  static Direction direction_of(const FaceSolver &solver, Face face);
  /// The residual norm and the defects that a direction of this accuracy may have.
  static double goal_of(const FaceSolver &solver, double accuracy);

  FeasibleSet &set_;
  const Metric &metric_;
  const Watchdog &watchdog_;

private:
  Gram gram_;
  FaceSolver::Tools tools_;
  FaceSolver::Settings settings_;
};

} // namespace wsm::internal
