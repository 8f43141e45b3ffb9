#pragma once

#include "core/steps/search.h"

namespace wsm::internal {

/// The steps of Zhong and Zhou's algorithm as printed, with the tolerances of their experiments.
class ClassicSteps {
public:
  /// For active and working constraints.
  static constexpr double tolerance = 1e-5;

  /// The projection must work in the space's inner product.
  ClassicSteps(Problem &problem, FeasibleSet &set, Projection &projection, const Watchdog &watchdog)
      : problem_(problem), set_(set), projection_(projection), watchdog_(watchdog) {}

  /// Their steps 1 to 3: the projection onto the cone of the active constraints, and the working set. The direction's
  /// curvature is its squared length.
  Direction direction(const Iterate &iterate) const;
  /// Their steps 4 to 6: halve until the straight step decreases enough, then until the corrected one does.
  std::optional<Step> search(const Iterate &iterate, const Direction &direction) const;

private:
  bool keeps_inactive_clear(const Vector &u, Vector &v) const;

  Problem &problem_;
  FeasibleSet &set_;
  Projection &projection_;
  const Watchdog &watchdog_;
};

} // namespace wsm::internal
