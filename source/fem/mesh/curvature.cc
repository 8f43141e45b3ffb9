#include "fem/mesh/curvature.h"

namespace wsm::internal {

using Eigen::Vector3d;

Curvature::Curvature(const CoarseMesh &mesh, const Places &places,
                     const std::vector<Domain::CurvedBoundary> &boundaries)
    : mesh_(mesh), surfaces_(mesh, places, boundaries), index_of_cell_(mesh.n_cells(), -1) {
  const CoarseMesh::Shifts shifts = snap_to_surfaces(mesh, surfaces_);
  // A part's name begins with one of its vertices, and every part on a surface has a shift.
  std::vector<bool> is_touched(mesh.vertices.size());
  for (const auto &shift : shifts)
    is_touched[shift.first >> 32] = true;

  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const int *vertices = mesh.vertices_of(cell);
    if (std::none_of(vertices, vertices + (1 << mesh.dimension), [&](int vertex) { return is_touched[vertex]; }))
      continue;
    BentCell bent;
    for (int number = 0; number < power(3, mesh.dimension); ++number) {
      const CellPart part(mesh.dimension, number);
      const auto shift = shifts.find(part.name(vertices));
      if (shift == shifts.end())
        continue;
      bent.shifts.emplace_back(part, Vector3d(shift->second.data()));
      if (const Surfaces::Hold *hold = surfaces_.hold_of(shift->first); hold && hold->is_curved() && part.axes != 0)
        bent.held.emplace_back(part, hold);
    }
    if (!bent.shifts.empty()) {
      index_of_cell_[cell] = static_cast<int>(cells_.size());
      cells_.push_back(std::move(bent));
    }
  }
}

bool Curvature::follows_surface(int cell, int side) const {
  const CellPart face(mesh_.dimension, CellPart::of_face(mesh_.dimension, side));
  const Surfaces::Hold *hold = surfaces_.hold_of(face.name(mesh_.vertices_of(cell)));
  return hold && hold->is_curved();
}

Point Curvature::map(int cell, const Point &reference) const {
  const Vector3d point = map(cell, Vector3d(reference.data()), mesh_.dimension - 1);
  return {point[0], point[1], point[2]};
}

Vector3d Curvature::map(int cell, const Vector3d &reference, int highest) const {
  const BentCell &bent = cells_[index_of_cell_[cell]];
  Vector3d point = straight_point(mesh_, cell, reference);
  for (const auto &[part, shift] : bent.shifts)
    point += quadratic_weight(part, reference, mesh_.dimension) * shift;
  for (const auto &[part, hold] : bent.held) {
    double weight = part.dimension() <= highest ? 1 : 0;
    Vector3d foot = reference;
    for (int d = 0; d < mesh_.dimension; ++d)
      if ((part.axes >> d & 1) == 0) {
        foot[d] = part.first >> d & 1;
        weight *= 1 - std::abs(reference[d] - foot[d]);
      }
    if (weight == 0)
      continue;
    const Vector3d so_far = map(cell, foot, part.dimension() - 1);
    point += weight * (surfaces_.project(*hold, so_far) - so_far);
  }
  return point;
}

} // namespace wsm::internal
