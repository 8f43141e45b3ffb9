#pragma once

#include "fem/mesh/level.h"

namespace wsm::internal {

/// Where a point lies in one of this rank's cells.
struct Site {
  /// Which of the points it is.
  std::size_t point;
  int cell;
  Point reference;
  /// A point between cells counts equally in each, so a gradient there is their mean on any number of ranks.
  double share;
};

/// Collective. Throws an Error that begins with `name_of(k)` if point k is outside the mesh.
std::vector<Site> locate(const Level &level, const std::vector<Point> &points,
                         const std::function<std::string(std::size_t)> &name_of);

} // namespace wsm::internal
