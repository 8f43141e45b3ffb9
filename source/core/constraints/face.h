#pragma once

#include <vector>

namespace wsm::internal {

/// The working nodal constraints.
struct Face {
  /// For each entry: -1 at its lower bound, 1 at its upper, 0 if free.
  std::vector<signed char> sides;
  /// For each pointwise condition, whether it is held.
  std::vector<unsigned char> touching;
};

} // namespace wsm::internal
