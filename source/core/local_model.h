#pragma once

#include "core/gram.h"
#include "core/nodal_set.h"

namespace wsm::internal {

/// What a step is computed from: the constraints linearised at the iterate, and a metric with its Gram matrix.
struct LocalModel {
  Problem &problem;
  const Space &space;
  NodalSet &nodal;
  ConstraintRows &rows;
  Metric &metric;
  Gram &gram;
  const Watchdog &watchdog;
  /// Whether bounds are rows, and M a dense factorisation.
  bool is_dense;
  std::size_t &linear_iterations;
};

/// A point with the objective and its derivative there.
struct Iterate {
  Vector u;
  double objective = 0;
  Covector derivative = {};
};

/// A step with its working set.
struct Direction {
  Vector step;
  Face face;
  /// For each row: -1 or 1 if it works at its lower or upper end, else 0. Rows watched later do not work.
  Eigen::VectorXi sides = {};
  /// J'(step) and B(step, step).
  double slope = 0;
  double curvature = 0;
  /// Whether the model has no curvature in a direction that no linearised constraint blocks, and a real force pushes.
  bool is_ray = false;

  int side(Eigen::Index j) const { return j < sides.size() ? sides[j] : 0; }
};

} // namespace wsm::internal
