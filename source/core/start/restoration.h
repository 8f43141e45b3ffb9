#pragma once

#include "core/route.h"

namespace wsm::internal {

/// Levenberg and Marquardt's method on the sum of the rows' squared violations, each over its gradient's squared
/// length, inside the nodal constraints.
class Restoration {
public:
  /// The ingredients have the inner product as their metric.
  Restoration(Problem &problem, FeasibleSet &set, Sizes &sizes, Ingredients ingredients);

  /// Moves to a less violating point, and linearises there. Returns the step length, or 0 if it finds none.
  double newton_step(Iterate &iterate);
  /// Starts again from the same point, for when the sizes have changed.
  void reset();
  /// Starts again from another point. Throws Ending, with the iterate at the least violating point found, once enough
  /// have been tried.
  void restart(Iterate &iterate);

private:
  void remember(const Vector &u);
  void reweigh();
  double merit(const Eigen::VectorXd &values) const;
  double search(Iterate &iterate, const Direction &direction);
  Ending infeasible() const;

  Problem &problem_;
  FeasibleSet &set_;
  Sizes &sizes_;
  Ingredients ingredients_;
  /// The squared lengths of the rows' gradients, which turn violations into distances.
  Eigen::VectorXd weights_;
  double softness_ = 0;
  int n_steps_ = 0;
  int n_slow_steps_ = 0;
  unsigned n_restarts_ = 0;
  Vector start_, best_;
  double least_violation_ = infinity;
};

/// A point at about `distance` sizes from u, strictly inside the bounds, that is different for each attempt.
Vector nearby_point(const Space &space, const NodalSet &nodal, const Sizes &sizes, const Vector &u, unsigned attempt,
                    double distance);

} // namespace wsm::internal
