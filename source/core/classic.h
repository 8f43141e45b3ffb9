#pragma once

#include "core/search.h"

namespace wsm::internal {

/// The tolerance of Zhong and Zhou's experiments for active and working constraints.
inline constexpr double classic_tolerance = 1e-5;

/// Steps 1 to 3 of their algorithm: the projection onto the cone of the active constraints, and the working set.
Direction classic_direction(const LocalModel &model, const Iterate &iterate);

/// Steps 4 to 6: halve until the straight step decreases enough, then until the corrected one does.
std::optional<Step> classic_search(const LocalModel &model, const Iterate &iterate, const Direction &direction);

} // namespace wsm::internal
