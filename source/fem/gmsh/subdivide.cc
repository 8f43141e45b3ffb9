#include "fem/gmsh/draft.h"

#include <algorithm>
#include <numeric>

namespace wsm::internal::gmsh {
namespace {

/// For each corner of a shape, the vertices of its child in lexicographic order, each as the corners that it is the
/// mean of: the corner itself, the middles of its edges, the centres of its faces and the centre of the whole.
using Pattern = std::vector<std::vector<std::vector<int>>>;

bool holds(const std::vector<int> &list, int value) {
  return std::find(list.begin(), list.end(), value) != list.end();
}

std::vector<int> neighbours_of(Shape shape, int corner) {
  if (shape == Shape::line)
    return {1 - corner};
  // In 2D each edge is a face and gives one neighbour. In 3D each edge leaves the corner in one of its two faces.
  std::vector<int> neighbours;
  for (const std::vector<int> &face : faces_of(shape))
    for (std::size_t i = 0; i < face.size(); ++i)
      if (face[i] == corner)
        neighbours.push_back(face[(i + 1) % face.size()]);
  return neighbours;
}

/// The smallest of the vertex, edge, face and whole shape that holds a corner and some of its neighbours.
std::vector<int> span_of(Shape shape, const std::vector<int> &corners) {
  if (corners.size() <= 2)
    return corners;
  for (const std::vector<int> &face : faces_of(shape))
    if (std::all_of(corners.begin(), corners.end(), [&](int corner) { return holds(face, corner); }))
      return face;
  std::vector<int> all(n_corners(shape));
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Pattern make_pattern(Shape shape) {
  const int dimension = dimension_of(shape);
  Pattern pattern(n_corners(shape));
  for (int corner = 0; corner < n_corners(shape); ++corner) {
    const std::vector<int> neighbours = neighbours_of(shape, corner);
    for (int v = 0; v < 1 << dimension; ++v) {
      std::vector<int> corners = {corner};
      for (int d = 0; d < dimension; ++d)
        if ((v >> d & 1) != 0)
          corners.push_back(neighbours[d]);
      pattern[corner].push_back(span_of(shape, corners));
    }
  }
  return pattern;
}

class Subdivision {
public:
  explicit Subdivision(Draft &draft) : draft_(draft) {
    draft.parents.resize(draft.nodes.size());
    draft.parent_offsets.resize(draft.nodes.size() + 1);
    std::iota(draft.parents.begin(), draft.parents.end(), 0);
    std::iota(draft.parent_offsets.begin(), draft.parent_offsets.end(), 0);
    centres_.reserve(draft.cells.size() * 2 * (draft.dimension - 1));
  }

  /// The children are not oriented.
  std::vector<Element> children_of(const std::vector<Element> &parents) {
    constexpr Shape by_dimension[] = {Shape::point, Shape::line, Shape::quadrilateral, Shape::hexahedron};
    std::vector<Element> children;
    children.reserve(parents.size() * (draft_.dimension + 1));
    for (const Element &parent : parents) {
      Pattern &pattern = patterns_[parent.shape];
      if (pattern.empty())
        pattern = make_pattern(parent.shape);
      // By a bit for each corner that it is the mean of.
      std::array<int, 256> known;
      std::fill_n(known.begin(), 1 << n_corners(parent.shape), -1);
      for (const auto &vertices : pattern) {
        Element &child = children.emplace_back(parent);
        child.shape = by_dimension[dimension_of(parent.shape)];
        for (std::size_t v = 0; v < vertices.size(); ++v) {
          int &node = known[std::accumulate(vertices[v].begin(), vertices[v].end(), 0,
                                            [](int bits, int corner) { return bits | 1 << corner; })];
          child.corners[other_order[v]] = node = node < 0 ? centre_of(parent, vertices[v]) : node;
        }
      }
    }
    return children;
  }

  bool has_edge(int a, int b) const { return centres_.count({std::min(a, b), std::max(a, b), -1, -1}) > 0; }

private:
  using Key = std::array<int, 4>;
  struct Hash {
    std::size_t operator()(const Key &key) const noexcept {
      return std::accumulate(key.begin(), key.end(), std::size_t{0},
                             [](std::size_t hash, int node) { return (hash + node) * 0x9e3779b97f4a7c15; });
    }
  };

  /// Neighbours get the same node, because it is looked up by the nodes that it is the mean of.
  int centre_of(const Element &parent, const std::vector<int> &corners) {
    if (corners.size() == 1)
      return parent.corners[corners[0]];
    sorted_.clear();
    for (const int corner : corners)
      sorted_.push_back(parent.corners[corner]);
    std::sort(sorted_.begin(), sorted_.end());
    const auto next = static_cast<int>(draft_.nodes.size());
    if (dimension_of(parent.shape) < draft_.dimension || static_cast<int>(corners.size()) < n_corners(parent.shape)) {
      Key key = {-1, -1, -1, -1};
      std::copy(sorted_.begin(), sorted_.end(), key.begin());
      if (const auto [known, is_new] = centres_.try_emplace(key, next); !is_new)
        return known->second;
    }
    // Adding differences keeps a coordinate exact that all the corners share.
    const Point first = draft_.nodes[sorted_[0]];
    Point centre = first;
    for (const int node : sorted_)
      for (int d = 0; d < 3; ++d)
        centre[d] += (draft_.nodes[node][d] - first[d]) / static_cast<double>(sorted_.size());
    draft_.nodes.push_back(centre);
    draft_.parents.insert(draft_.parents.end(), sorted_.begin(), sorted_.end());
    draft_.parent_offsets.push_back(static_cast<int>(draft_.parents.size()));
    return next;
  }

  Draft &draft_;
  std::map<Shape, Pattern> patterns_;
  std::unordered_map<Key, int, Hash> centres_;
  std::vector<int> sorted_;
};

/// Two triangles against one quadrilateral would leave a crack that nothing shows.
void refuse_split_faces(const Draft &draft, const Subdivision &subdivision) {
  for (const Element &cell : draft.cells)
    for (const std::vector<int> &face : faces_of(cell.shape))
      for (int i = 0; face.size() == 4 && i < 2; ++i)
        if (subdivision.has_edge(cell.corners[face[i]], cell.corners[face[i + 2]]))
          draft.fail("the mesh is not conforming: a quadrilateral face of " + draft.describe(cell) +
                     " meets triangles. Mesh the volumes with tetrahedra only.");
}

} // namespace

void subdivide(Draft &draft) {
  Subdivision subdivision(draft);
  std::vector<Element> cells = subdivision.children_of(draft.cells);
  refuse_split_faces(draft, subdivision);
  draft.cells = std::move(cells);
  draft.faces = subdivision.children_of(draft.faces);
}

} // namespace wsm::internal::gmsh
