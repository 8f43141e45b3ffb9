#include "fem/mesh/coarse_geometry.h"

#include "core/text.h"
#include "fem/mesh/face_list.h"

namespace wsm::internal {

using Eigen::Vector3d;

std::string describe_point(const Point &point, int dimension) {
  return text('(', point[0], ", ", point[1], dimension == 3 ? text(", ", point[2]) : "", ')');
}

std::vector<CoarseFace> find_coarse_faces(const CoarseMesh &mesh, const Places &places) {
  const int dim = mesh.dimension;
  std::vector<CoarseFace> faces;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int side = 0; side < 2 * dim; ++side) {
      if (places.face_id(cell, side) < 0)
        continue;
      const std::array<int, 4> round = FaceList::round(mesh, cell, side);
      const auto from_to = [&](int a, int b) -> Vector3d {
        return Vector3d(mesh.vertices[round[b]].data()) - Vector3d(mesh.vertices[round[a]].data());
      };
      const Vector3d diagonal = from_to(0, dim - 1), other = dim == 2 ? Vector3d::UnitZ() : from_to(1, 3);
      const Vector3d centre = straight_point(mesh, cell, reference_centre({dim, CellPart::of_face(dim, side)}));
      faces.push_back(
          {cell, side, places.face_id(cell, side), centre, diagonal.cross(other).normalized(), diagonal.norm()});
    }
  return faces;
}

} // namespace wsm::internal
