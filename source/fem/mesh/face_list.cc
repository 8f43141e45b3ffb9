#include "fem/mesh/face_list.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace wsm::internal {
namespace {

bool comes_before(const FaceList::Face &a, const FaceList::Face &b) {
  return a.vertices < b.vertices;
}

} // namespace

std::array<int, 4> FaceList::round(const CoarseMesh &mesh, int cell, int side) {
  constexpr int of_square[4][4] = {{2, 0}, {1, 3}, {0, 1}, {3, 2}};
  constexpr int of_cube[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
  const int *corners = mesh.dimension == 2 ? of_square[side] : of_cube[side], *vertices = mesh.vertices_of(cell);
  return {vertices[corners[0]], vertices[corners[1]], vertices[corners[2]], vertices[corners[3]]};
}

std::array<int, 4> FaceList::sorted(const int *vertices) const {
  constexpr int none = std::numeric_limits<int>::max();
  if (n_corners_ == 2)
    return {std::min(vertices[0], vertices[1]), std::max(vertices[0], vertices[1]), none, none};
  std::array<int, 4> key = {vertices[0], vertices[1], vertices[2], vertices[3]};
  std::sort(key.begin(), key.end());
  return key;
}

// A counting sort by the lowest vertex leaves only short runs to be sorted.
FaceList::FaceList(const CoarseMesh &mesh) : n_corners_(1 << (mesh.dimension - 1)), offsets_(mesh.vertices.size() + 2) {
  const auto for_each_face = [&](const auto &visit) {
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      for (int side = 0; side < 2 * mesh.dimension; ++side)
        visit(Face{sorted(round(mesh, cell, side).data()), cell, side});
  };
  for_each_face([&](const Face &face) { ++offsets_[face.vertices[0] + 2]; });
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  faces_.resize(offsets_.back());
  for_each_face([&](const Face &face) { faces_[offsets_[face.vertices[0] + 1]++] = face; });
  for (std::size_t v = 0; v < mesh.vertices.size(); ++v)
    std::sort(faces_.data() + offsets_[v], faces_.data() + offsets_[v + 1], comes_before);
}

std::vector<FaceList::Face> FaceList::find(const int *vertices) const {
  const Face wanted{sorted(vertices), 0, 0};
  const auto [begin, end] = std::equal_range(faces_.data() + offsets_[wanted.vertices[0]],
                                             faces_.data() + offsets_[wanted.vertices[0] + 1], wanted, comes_before);
  return {begin, end};
}

} // namespace wsm::internal
