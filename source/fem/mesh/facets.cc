#include "fem/mesh/facets.h"

namespace wsm::internal {
namespace {

/// Faces that meet at more than 35 degrees make a corner of the part; a circle of 11 facets is still a circle.
constexpr double least_cosine = 0.82;
/// A smaller height, relative to the face, is the rounding of the file's coordinates.
constexpr double rounding_share = 1e-6;

} // namespace

// A chord of length L on a circle, at an angle t to the next, sags by L t / 8. Its middle is L t / 2 from the next
// one's line, and the middle of its half L t / 4.
std::map<std::pair<int, int>, double> estimate_sags(const CoarseMesh &mesh, const Places &places,
                                                    const Curvature &curvature) {
  std::map<std::pair<int, int>, double> sags;
  if (!mesh.shifts.empty())
    return sags;
  const std::vector<CoarseFace> faces = find_coarse_faces(mesh, places);
  std::unordered_map<int, std::vector<const CoarseFace *>> faces_at;
  for (const CoarseFace &face : faces)
    for (int corner = 0; corner < 1 << mesh.dimension; ++corner)
      if ((corner >> face.side / 2 & 1) == face.side % 2 && !places.is_interior(face.id) &&
          !curvature.follows_surface(face.cell, face.side))
        faces_at[mesh.vertices_of(face.cell)[corner]].push_back(&face);

  for (const auto &entry : faces_at)
    for (const CoarseFace *face : entry.second)
      for (const CoarseFace *other : entry.second) {
        const Eigen::Vector3d between = other->centre - face->centre;
        const double height = std::min(std::abs(face->normal.dot(between)), std::abs(other->normal.dot(between)));
        if (face->normal.dot(other->normal) < least_cosine || height <= rounding_share * face->size)
          continue;
        double &sag = sags[{face->cell, face->side}];
        sag = std::max(sag, height / (mesh.is_subdivided() ? 2 : 4));
      }
  return sags;
}

} // namespace wsm::internal
