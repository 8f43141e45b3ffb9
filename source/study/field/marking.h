#pragma once

#include <wsm/core/communicator.h>

#include <vector>

namespace wsm::internal {

/// Dörfler's marking: the fewest cells that hold a share of the indicators' sum. All, if there is no error to share.
std::vector<bool> mark_largest(const std::vector<double> &indicators, double share, const Communicator &communicator);

} // namespace wsm::internal
