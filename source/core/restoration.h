#pragma once

#include "core/local_model.h"

namespace wsm::internal {

/// Damped Newton steps on the violation of the rows, inside the nodal constraints.
class Restoration {
public:
  /// Uses the model's constraints, but a metric of its own.
  explicit Restoration(const LocalModel &model);

  /// Moves u to a less violating point, or away from one where that fails, and linearises there.
  /// Returns the step length. Throws Ending, with u at the least violating point found, when nothing helps.
  double step(Vector &u);

private:
  void reweigh(const Vector &u);
  double merit(const Eigen::VectorXd &values) const;
  double newton_step(Vector &u);
  bool restart_nearby(Vector &u);
  void linearise(const Vector &u) const;
  Ending infeasible() const;

  Metric metric_;
  Gram gram_;
  LocalModel model_;
  /// The squared lengths of the rows' gradients, which turn violations into distances.
  Eigen::VectorXd weights_;
  double softness_ = 0;
  int n_steps_ = 0;
  int n_slow_steps_ = 0;
  unsigned n_restarts_ = 0;
  Vector start_, best_;
  double least_violation_ = infinity;
};

/// A point near u inside the nodal constraints, different for each attempt and farther with later ones.
Vector nearby_point(const LocalModel &model, const Vector &u, unsigned attempt, double distance);

/// A magnitude for each entry of a small problem.
Eigen::VectorXd typical_sizes(const Vector &u, const Bounds &bounds);

} // namespace wsm::internal
