#pragma once

#include "fem/mesh/level.h"

namespace wsm::internal {

/// Nested dissection of a mesh of equal cells: a number in [0, 1) for each owned node, in whose order a factorisation
/// should eliminate them. That takes less work than the orders that are found from the matrix. Collective.
std::vector<double> dissection_turns(const Level &level);

} // namespace wsm::internal
