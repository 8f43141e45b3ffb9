#pragma once

#include "fem/mesh/surfaces.h"

namespace wsm::internal {

/// The map from each coarse cell's unit cell to the curved domain. It is smooth within a cell, which elements need for
/// their full order, and continuous between cells:
///
///     straight cell + quadratic displacement + remainder
///
/// The displacement comes from a file of higher order, or from moving the centres of the cells' parts onto the curved
/// boundaries. The remainder is what then still parts an edge or face from its surface. It fades linearly across the
/// cell, as in Gordon and Hall's transfinite interpolation.
class Curvature {
public:
  /// The mesh must outlive it. Throws Error if a curved boundary does not fit the mesh.
  Curvature(const CoarseMesh &mesh, const Places &places, const std::vector<Domain::CurvedBoundary> &boundaries);

  bool bends(int cell) const { return index_of_cell_[cell] >= 0; }
  /// Whether a coarse cell's face follows a formula.
  bool follows_surface(int cell, int side) const;
  /// For a cell that it bends. Throws Error if a formula has no zero nearby.
  Point map(int cell, const Point &reference) const;

private:
  struct BentCell {
    std::vector<std::pair<CellPart, Eigen::Vector3d>> shifts;
    /// The edges and faces that lie on a surface.
    std::vector<std::pair<CellPart, const Surfaces::Hold *>> held;
  };

  /// With the remainders of the parts up to a dimension.
  Eigen::Vector3d map(int cell, const Eigen::Vector3d &reference, int highest) const;

  const CoarseMesh &mesh_;
  Surfaces surfaces_;
  std::vector<int> index_of_cell_;
  std::vector<BentCell> cells_;
};

/// The mesh's shifts, with the centres of the parts on surfaces moved there. Cells that are thinner than such a move
/// make way.
CoarseMesh::Shifts snap_to_surfaces(const CoarseMesh &mesh, const Surfaces &surfaces);

/// The quadratic shape function of a part's centre.
inline double quadratic_weight(const CellPart &part, const Eigen::Vector3d &reference, int dimension) {
  double weight = 1;
  for (int d = 0; d < dimension; ++d) {
    const double t = (part.first >> d & 1) != 0 ? reference[d] : 1 - reference[d];
    weight *= (part.axes >> d & 1) != 0 ? 4 * t * (1 - t) : t * (2 * t - 1);
  }
  return weight;
}

} // namespace wsm::internal
