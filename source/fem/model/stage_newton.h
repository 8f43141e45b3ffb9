#pragma once

#include "fem/model/stage.h"

namespace wsm::internal {

/// Newton's method for one stage, with damping. Where that fails, a continuation leads from a known state b to the
/// solution, through those of
///
///     R(u) = (1 - s) R(b),   with the boundary values b + s (g - b),   for s from 0 to 1.
///
/// From rest, that raises loads and boundary values together, as one raises a Reynolds number. All calls are
/// collective.
class StageNewton {
public:
  enum class Outcome {
    solved,
    failed,
    unbalanced ///< the load on a floating component does not add up to zero
  };

  /// The values hold what is known, and afterwards the state too.
  StageNewton(Stage &stage, Values &values) : stage_(stage), layout_(stage.space().layout()), values_(values) {}

  /// Starts from a state for other unknowns or from another mesh, if there is one.
  Outcome solve(const Vector *start);
  Vector take_state() { return std::move(state_); }
  /// After a solve of an affine stage, the solver of its matrix. Otherwise null.
  std::shared_ptr<const StageSolver> take_solver() { return stage_.is_affine() ? std::move(solver_) : nullptr; }

  /// The size of one more step from a solution, relative to its fields. It is their rounding error.
  double rounding_error(const Vector &solution, const StageSolver &solver);

private:
  bool iterate(bool seeks_stable);
  /// Takes as much of a step as lowers the residual, if any does.
  bool damp(const std::optional<Vector> &step);
  void renew_solver();
  /// The largest change of a field, relative to its size or, if that is larger, to its least size.
  double relative_size(const Vector &step, const StageSolver &solver, const Eigen::ArrayXd &least_sizes) const;
  bool has_balanced_load();

  bool follow(const Vector &base);
  /// Undamped steps to the solution for s. Returns their number, or nothing if they do not contract.
  std::optional<int> correct(const Vector &boundary, const Covector &rest);

  Stage &stage_;
  const Layout &layout_;
  Values &values_;
  Vector state_;
  Covector miss_;
  std::shared_ptr<const StageSolver> solver_;
};

} // namespace wsm::internal
