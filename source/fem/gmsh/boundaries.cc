#include "fem/gmsh/draft.h"

#include <algorithm>
#include <set>

namespace wsm::internal::gmsh {
namespace {

/// The nodes of a line or quadrilateral in a form that does not depend on where and in which sense they were listed.
struct Face {
  std::array<int, 4> nodes;
  bool is_reversed;
  int cell;

  bool operator<(const Face &other) const { return nodes < other.nodes; }
};

Face make_face(const Element &element, const std::vector<int> &corners, int cell) {
  std::array<int, 4> nodes = {-1, -1, -1, -1};
  for (std::size_t i = 0; i < corners.size(); ++i)
    nodes[i] = element.corners[corners[i]];
  const bool is_line = corners.size() == 2;
  if (!is_line)
    std::rotate(nodes.begin(), std::min_element(nodes.begin(), nodes.end()), nodes.end());
  int &first = nodes[is_line ? 0 : 1], &second = nodes[is_line ? 1 : 3];
  const bool is_reversed = first > second;
  if (is_reversed)
    std::swap(first, second);
  return {nodes, is_reversed, cell};
}

std::vector<Face> sorted_cell_faces(const Draft &draft) {
  std::vector<Face> faces;
  faces.reserve(draft.cells.size() * 2 * draft.dimension);
  for (std::size_t c = 0; c < draft.cells.size(); ++c)
    for (const std::vector<int> &corners : faces_of(draft.cells[c].shape))
      faces.push_back(make_face(draft.cells[c], corners, static_cast<int>(c)));
  std::stable_sort(faces.begin(), faces.end());
  return faces;
}

/// Oriented cells that run through a face in the same sense lie on the same side of it.
void refuse_overlaps(const Draft &draft, const std::vector<Face> &faces) {
  for (std::size_t i = 0; i < faces.size(); ++i)
    for (std::size_t j = i + 1; j < faces.size() && faces[j].nodes == faces[i].nodes; ++j)
      if (faces[j].is_reversed == faces[i].is_reversed)
        draft.fail(draft.describe(draft.cells[faces[i].cell]) + " and " + draft.describe(draft.cells[faces[j].cell]) +
                   " overlap: one is inverted, or a region is meshed twice. Check the geometry, and mesh it again.");
}

} // namespace

std::vector<CoarseMesh::Boundary> find_boundaries(const Draft &draft, const MshContents &contents) {
  const std::vector<Face> cell_faces = sorted_cell_faces(draft);
  refuse_overlaps(draft, cell_faces);

  const std::vector<int> corners = draft.dimension == 2 ? std::vector{0, 1} : std::vector{0, 1, 2, 3};
  std::map<int, CoarseMesh::Boundary> by_number;
  std::set<std::pair<int, std::array<int, 4>>> listed;
  for (const Element &element : draft.faces) {
    const Face face = make_face(element, corners, -1);
    const auto [begin, end] = std::equal_range(cell_faces.begin(), cell_faces.end(), face);
    // A group may reach into parts of the geometry whose cells were not saved.
    if (begin == end)
      continue;
    for (const int number : contents.group_sets[element.group_set]) {
      CoarseMesh::Boundary &boundary = by_number[number];
      if (end - begin > 1)
        boundary.has_interior_faces = true;
      else if (listed.emplace(number, face.nodes).second)
        boundary.faces.insert(boundary.faces.end(), face.nodes.begin(), face.nodes.begin() + corners.size());
    }
  }

  std::vector<CoarseMesh::Boundary> boundaries;
  for (auto &[number, boundary] : by_number) {
    boundary.number = number;
    if (const auto name = contents.group_names.find({draft.dimension - 1, number}); name != contents.group_names.end())
      boundary.name = name->second;
    boundaries.push_back(std::move(boundary));
  }
  return boundaries;
}

} // namespace wsm::internal::gmsh
