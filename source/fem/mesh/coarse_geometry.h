#pragma once

#include "fem/mesh/places.h"

#include <Eigen/Geometry>

// Points and directions on the straight cells of a coarse mesh.
namespace wsm::internal {

/// `(0.5, 0.25)`
std::string describe_point(const Point &point, int dimension);

/// The image of a point of the unit cell.
inline Eigen::Vector3d straight_point(const CoarseMesh &mesh, int cell, const Eigen::Vector3d &reference) {
  // Halving by differences keeps a coordinate exact that the corners share.
  std::array<Eigen::Vector3d, 8> corners;
  for (int corner = 0; corner < 1 << mesh.dimension; ++corner)
    corners[corner] = Eigen::Vector3d(mesh.vertices[mesh.vertices_of(cell)[corner]].data());
  for (int d = mesh.dimension - 1; d >= 0; --d)
    for (int corner = 0; corner < 1 << d; ++corner)
      corners[corner] += reference[d] * (corners[corner + (1 << d)] - corners[corner]);
  return corners[0];
}

inline Eigen::Vector3d reference_centre(const CellPart &part) {
  const auto along = [&](int d) { return (part.first >> d & 1) + 0.5 * (part.axes >> d & 1); };
  return {along(0), along(1), along(2)};
}

/// A face on the boundary or in a group.
struct CoarseFace {
  int cell, side, id;
  Eigen::Vector3d centre;
  /// Of length 1, and out of the cell.
  Eigen::Vector3d normal;
  /// Its length, or a diagonal's.
  double size;
};

std::vector<CoarseFace> find_coarse_faces(const CoarseMesh &mesh, const Places &places);

} // namespace wsm::internal
