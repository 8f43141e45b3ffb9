#pragma once

#include <wsm/fem/energy.h>

#include "fem/mesh/level.h"

#include <Eigen/Core>

namespace wsm::internal {

/// An obstacle's force on an owned node.
struct ContactForce {
  int node;
  std::size_t obstacle;
  Eigen::Vector3d force;
};

/// At each owned node, its forces over its share of the faces. At an edge of the body, only the share that faces the
/// obstacle counts. Collective.
Vector contact_pressures(const Level &level, const Places::Selection &faces, const Energy::Solid &solid,
                         const Vector &u, const std::vector<ContactForce> &forces);

/// Where cells of two sizes meet, nodal forces oscillate however fine the mesh. There a pressure that is not 0 is
/// replaced by its mean over the cells around, or over the given faces. Collective.
Vector averaged_at_level_changes(const Level &level, const Places::Selection *faces, Vector pressures);

} // namespace wsm::internal
