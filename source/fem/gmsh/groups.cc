#include "fem/gmsh/draft.h"
#include "fem/mesh/face_list.h"

#include <algorithm>
#include <set>

namespace wsm::internal::gmsh {
namespace {

/// Whether a cell runs round its face from the lowest vertex towards the lower of that vertex's neighbours.
bool runs_upwards(const CoarseMesh &mesh, const FaceList::Face &face) {
  const std::array<int, 4> round = FaceList::round(mesh, face.cell, face.side);
  if (mesh.dimension == 2)
    return round[0] < round[1];
  const auto lowest = std::min_element(round.begin(), round.end()) - round.begin();
  return round[(lowest + 1) % 4] < round[(lowest + 3) % 4];
}

/// Oriented cells that run round a face in the same sense lie on the same side of it.
void refuse_overlaps(const Draft &draft, const CoarseMesh &mesh, const std::vector<FaceList::Face> &faces) {
  for (std::size_t i = 0; i < faces.size(); ++i)
    for (std::size_t j = i + 1; j < faces.size() && faces[j].vertices == faces[i].vertices; ++j)
      if (runs_upwards(mesh, faces[i]) == runs_upwards(mesh, faces[j])) {
        const auto [first, second] = std::minmax(faces[i].cell, faces[j].cell);
        draft.fail(draft.describe(draft.cells[first]) + " and " + draft.describe(draft.cells[second]) +
                   " overlap: one is inverted, or a region is meshed twice. Check the geometry, and mesh it again.");
      }
}

using Members = std::map<int, std::vector<int>>;

Members group_faces(const Draft &draft, const MshContents &contents, const std::vector<int> &vertex_of,
                    const FaceList &cell_faces) {
  Members members;
  std::set<std::pair<int, std::array<int, 4>>> listed;
  for (const Element &element : draft.faces) {
    std::vector<int> vertices(n_corners(element.shape));
    for (std::size_t c = 0; c < vertices.size(); ++c)
      vertices[c] = vertex_of[element.corners[c]];
    // A group may reach into parts of the geometry whose cells were not saved.
    if (std::count(vertices.begin(), vertices.end(), -1) > 0)
      continue;
    for (const FaceList::Face &face : cell_faces.find(vertices.data()))
      for (const int number : contents.group_sets[element.group_set])
        if (listed.emplace(number, face.vertices).second)
          members[number].insert(members[number].end(), vertices.begin(), vertices.end());
  }
  return members;
}

Members group_cells(const Draft &draft) {
  // The cells of one original are consecutive.
  std::vector<int> ends(draft.originals.size());
  for (std::size_t cell = 0; cell < draft.cells.size(); ++cell)
    ends[draft.cells[cell].origin] = static_cast<int>(cell) + 1;
  Members members;
  for (const auto &[number, originals] : draft.regions) {
    std::vector<int> &cells = members[number];
    for (const int origin : originals)
      for (int cell = origin == 0 ? 0 : ends[origin - 1]; cell < ends[origin]; ++cell)
        cells.push_back(cell);
  }
  return members;
}

std::vector<CoarseMesh::Group> named(const Members &members, int dimension, const MshContents &contents) {
  std::vector<CoarseMesh::Group> groups;
  for (const auto &[number, own] : members) {
    const auto name = contents.group_names.find({dimension, number});
    groups.push_back({name == contents.group_names.end() ? "" : name->second, number, own});
  }
  return groups;
}

} // namespace

void add_groups(const Draft &draft, const MshContents &contents, const std::vector<int> &vertex_of, CoarseMesh &mesh) {
  const FaceList cell_faces(mesh);
  refuse_overlaps(draft, mesh, cell_faces.all());
  mesh.boundaries = named(group_faces(draft, contents, vertex_of, cell_faces), draft.dimension - 1, contents);
  mesh.regions = named(group_cells(draft), draft.dimension, contents);
  for (const auto &[key, name] : contents.group_names)
    if (key.first < draft.dimension - 1)
      mesh.unused_groups.push_back({name, -1});
}

} // namespace wsm::internal::gmsh
