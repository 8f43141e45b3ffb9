#include "core/text.h"
#include "fem/mesh/coarsening.h"
#include "fem/mesh/curvature.h"

#include <unordered_set>

namespace wsm::internal {

using Eigen::Vector3d;

namespace {

/// A corner of the user's mesh that is further from its surface, relative to its face, shows a wrong formula.
constexpr double most_corner_share = 0.05;
/// A face's move fades out over this many times its length, so cells are squeezed by at most one part in so many.
constexpr double fading_distance = 4;

class Snapping {
public:
  Snapping(const CoarseMesh &mesh, const Surfaces &surfaces) : mesh_(mesh), surfaces_(surfaces) {
    for (int number = 0; number < power(3, mesh.dimension); ++number)
      parts_.emplace_back(mesh.dimension, number);
    cells_at_ = vertices_of_cells(mesh).transposed(static_cast<int>(mesh.vertices.size()));
  }

  CoarseMesh::Shifts run() {
    for (const CoarseFace &face : surfaces_.curved_faces())
      for (const CellPart &part : parts_)
        if (part.lies_on(face.side) && moves_.count(name_of(face.cell, part)) == 0)
          snap(face.cell, part);
    for (const CoarseFace &face : surfaces_.curved_faces())
      make_way(face);
    CoarseMesh::Shifts shifts = mesh_.shifts;
    for (const auto &[name, move] : moves_)
      Eigen::Map<Vector3d>(shifts[name].data()) += move.shift;
    return shifts;
  }

private:
  struct Move {
    Vector3d shift;
    /// From the face that causes it; negative on a surface.
    double distance;
  };

  std::uint64_t name_of(int cell, const CellPart &part) const { return part.name(mesh_.vertices_of(cell)); }

  void snap(int cell, const CellPart &part) {
    const std::uint64_t name = name_of(cell, part);
    const Surfaces::Hold &hold = *surfaces_.hold_of(name);
    Vector3d centre = straight_point(mesh_, cell, reference_centre(part));
    if (const auto given = mesh_.shifts.find(name); given != mesh_.shifts.end())
      centre += Vector3d(given->second.data());
    const Vector3d shift = surfaces_.project(hold, centre) - centre;
    const int vertex = mesh_.vertices_of(cell)[part.first];
    const bool is_users =
        !mesh_.is_subdivided() || mesh_.parent_offsets[vertex + 1] == mesh_.parent_offsets[vertex] + 1;
    if (part.axes == 0 && is_users && shift.norm() > most_corner_share * hold.size)
      surfaces_.fail(hold, centre,
                     text("the mesh's corner is ", shift.norm(), " away from the formula's zero set. The formula must ",
                          "vanish on the boundary; check its centre, radius and units"));
    moves_[name] = {shift, -1};
  }

  /// The point of the unit cell's face whose image is nearest to a point, found along one axis after the other.
  Vector3d foot_on(const CoarseFace &face, const Vector3d &point) const {
    Vector3d foot = reference_centre(parts_[CellPart::of_face(mesh_.dimension, face.side)]);
    for (int iteration = 0; iteration < (mesh_.dimension == 2 ? 1 : 6); ++iteration)
      for (int d = 0; d < mesh_.dimension; ++d)
        if (d != face.side / 2) {
          const Vector3d here = straight_point(mesh_, face.cell, foot);
          const Vector3d tangent = straight_point(mesh_, face.cell, foot + Vector3d::Unit(d)) - here;
          foot[d] = std::clamp(foot[d] + tangent.dot(point - here) / tangent.squaredNorm(), 0.0, 1.0);
        }
    return foot;
  }

  // Everything near the face moves with the nearest point of it, the less the further away it is.
  void make_way(const CoarseFace &face) {
    std::vector<std::pair<CellPart, Vector3d>> own;
    double reach = 0;
    for (const CellPart &part : parts_)
      if (part.lies_on(face.side))
        reach = std::max(reach, fading_distance *
                                    own.emplace_back(part, moves_.at(name_of(face.cell, part)).shift).second.norm());
    std::unordered_set<int> seen = {face.cell};
    for (std::vector<int> open = {face.cell}; !open.empty();) {
      const int cell = open.back();
      open.pop_back();
      bool is_reached = false;
      for (const CellPart &part : parts_)
        is_reached |= follow(face, own, reach, cell, part);
      for (int corner = 0; corner < 1 << mesh_.dimension && is_reached; ++corner) {
        const int vertex = mesh_.vertices_of(cell)[corner];
        for (int k = cells_at_.begin(vertex); k < cells_at_.end(vertex); ++k)
          if (seen.insert(cells_at_.columns[k]).second)
            open.push_back(cells_at_.columns[k]);
      }
    }
  }

  /// Returns whether the part is within the face's reach, and not on a surface itself.
  bool follow(const CoarseFace &face, const std::vector<std::pair<CellPart, Vector3d>> &own, double reach, int cell,
              const CellPart &part) {
    const std::uint64_t name = name_of(cell, part);
    const auto known = moves_.find(name);
    const Vector3d centre = straight_point(mesh_, cell, reference_centre(part));
    if ((known != moves_.end() && known->second.distance < 0) ||
        std::abs(face.normal.dot(centre - face.centre)) >= 2 * reach)
      return false;
    const Vector3d foot = foot_on(face, centre);
    const double distance = (straight_point(mesh_, face.cell, foot) - centre).norm();
    if (distance >= reach)
      return false;
    if (known != moves_.end() && known->second.distance <= distance)
      return true;
    Vector3d shift = Vector3d::Zero();
    for (const auto &[source, move] : own)
      shift += (1 - distance / reach) * quadratic_weight(source, foot, mesh_.dimension) * move;
    if (const Surfaces::Hold *hold = surfaces_.hold_of(name))
      shift = surfaces_.project(*hold, centre, shift) - centre;
    moves_[name] = {shift, distance};
    return true;
  }

  const CoarseMesh &mesh_;
  const Surfaces &surfaces_;
  std::vector<CellPart> parts_;
  SparseRows cells_at_;
  std::unordered_map<std::uint64_t, Move> moves_;
};

} // namespace

CoarseMesh::Shifts snap_to_surfaces(const CoarseMesh &mesh, const Surfaces &surfaces) {
  return surfaces.curved_faces().empty() ? mesh.shifts : Snapping(mesh, surfaces).run();
}

} // namespace wsm::internal
