#pragma once

#include "core/steps/direction.h"

namespace wsm::internal {

/// Releases each working inequality of a KKT point in turn, and looks along that edge as far as the next constraint for
/// a lower point. It is meant for runs from an infeasible start, where restoration rather than the user has chosen
/// among local minima. Problems with more than a few dozen variables are left alone.
std::optional<Step> look_along_edges(const FeasibleSet &set, const Sizes &sizes, const Descent &descent,
                                     const KktTest &kkt, const Iterate &iterate);

} // namespace wsm::internal
