#pragma once

#include "core/projection/projection.h"

namespace wsm::internal {

/// Step 4, the correction: u(t) = u + t d + sum c_j(t) grad c_j, with the coefficients from Newton's method. Working
/// constraints close the fraction t of their slack, and constraints that the point violates join them.
class Correction {
public:
  Correction(FeasibleSet &set, Projection &projection, const Watchdog &watchdog)
      : set_(set), projection_(projection), watchdog_(watchdog) {}

  /// The feasible point u(t), or nothing if Newton's method fails. The objective is not evaluated.
  std::optional<Vector> point(const Vector &u, const Direction &direction, double t) const;

private:
  /// The range in which each row should end.
  Room targets(const WorkingSet &working, double t) const;
  bool correct_rows(const WorkingSet &working, double t, Vector &v) const;

  FeasibleSet &set_;
  Projection &projection_;
  const Watchdog &watchdog_;
};

} // namespace wsm::internal
