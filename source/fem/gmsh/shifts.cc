// The geometry of elements of higher order, as a quadratic displacement of the straight cells.
#include "fem/gmsh/draft.h"

#include <algorithm>
#include <cmath>

namespace wsm::internal::gmsh {
namespace {

/// A node this close to its straight place, relative to its edge or to its coordinates, is there but for rounding.
constexpr double edge_share = 1e-9, coordinate_share = 1e-14;

/// The weight of each of an element's corners at a point.
using Weights = std::array<double, 8>;

/// The corners of a shape's edges and quadrilateral faces, in the order in which Gmsh lists their nodes.
struct Layout {
  std::vector<std::vector<int>> edges, faces;
};

const Layout &layout_of(Shape shape) {
  static const std::map<Shape, Layout> layouts = {
      {Shape::triangle, {{{0, 1}, {1, 2}, {2, 0}}, {}}},
      {Shape::quadrilateral, {{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {}}},
      {Shape::tetrahedron, {{{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}, {}}},
      {Shape::hexahedron,
       {{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
        {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}}},
      {Shape::prism,
       {{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
        {{0, 1, 4, 3}, {0, 2, 5, 3}, {1, 2, 5, 4}}}}};
  return layouts.at(shape);
}

/// An element's displacement: a sum of bubbles, each 1 at the centre of its edge or face and 0 at all other nodes of
/// lower dimension. Beyond order 2, it is the quadratic one through the middles of the edges.
class Displacement {
public:
  Displacement(const Element &element, const std::vector<Point> &nodes, const int *further)
      : element_(element), nodes_(nodes) {
    const Layout &layout = layout_of(element.shape);
    const int p = element.order;
    for (const std::vector<int> &edge : layout.edges) {
      Point middle = {};
      for (int k = 0; k <= p; ++k) {
        double lagrange = 1;
        for (int other = 0; other <= p; ++other)
          lagrange *= other == k ? 1 : (0.5 * p - other) / (k - other);
        const int node = k == 0 ? element.corners[edge[0]] : k == p ? element.corners[edge[1]] : *further++;
        for (int d = 0; d < 3; ++d)
          middle[d] += lagrange * nodes[node][d];
      }
      add_bubble(edge, middle);
    }
    for (std::size_t f = 0;
         f < layout.faces.size() && p == 2 && element.n_further > static_cast<int>(layout.edges.size()); ++f)
      add_bubble(layout.faces[f], nodes[*further++]);
  }

  bool is_zero() const { return bubbles_.empty(); }

  Point at(const Weights &weights) const {
    Point sum = {};
    for (const auto &[corners, height] : bubbles_) {
      const double factor = bubble(*corners, weights);
      for (int d = 0; d < 3; ++d)
        sum[d] += factor * height[d];
    }
    return sum;
  }

private:
  void add_bubble(const std::vector<int> &corners, Point centre) {
    Weights weights = {};
    for (const int corner : corners)
      weights[corner] = 1.0 / static_cast<double>(corners.size());
    const Point so_far = at(weights);
    const Point &a = nodes_[element_.corners[corners[0]]], &b = nodes_[element_.corners[corners[1]]];
    const double rounding = edge_share * std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) +
                            coordinate_share * std::hypot(a[0], a[1], a[2]);
    for (int d = 0; d < 3; ++d) {
      for (const int corner : corners)
        centre[d] -= weights[corner] * nodes_[element_.corners[corner]][d];
      centre[d] = std::abs(centre[d] - so_far[d]) > rounding ? centre[d] - so_far[d] : 0;
    }
    if (centre != Point{})
      bubbles_.emplace_back(&corners, centre);
  }

  // The product of two opposite corners' weights is the bubble, except that each direction of a tensor product that
  // the part does not span enters squared. The sum of the weights that share those directions takes one factor out.
  double bubble(const std::vector<int> &corners, const Weights &w) const {
    const bool is_edge = corners.size() == 2;
    const int a = corners[0], b = corners[is_edge ? 1 : 2];
    double shared = 0;
    for (const int corner : corners)
      shared += w[corner];
    if (element_.shape == Shape::triangle || element_.shape == Shape::tetrahedron ||
        (element_.shape == Shape::prism && !is_edge))
      shared = 1;
    else if (element_.shape == Shape::prism && a / 3 == b / 3)
      shared = a < 3 ? w[0] + w[1] + w[2] : w[3] + w[4] + w[5];
    return shared > 0 ? (is_edge ? 4 : 16) * w[a] * w[b] / shared : 0;
  }

  const Element &element_;
  const std::vector<Point> &nodes_;
  std::vector<std::pair<const std::vector<int> *, Point>> bubbles_;
};

/// The weights of the original's corners at the centre of a part of one of its cells.
Weights weights_at(const Draft &draft, const Element &cell, const CellPart &part) {
  const std::array<int, 8> &corners = draft.originals[cell.origin].corners;
  Weights weights = {};
  for (int v = 0; v < 1 << draft.dimension; ++v) {
    const int &node = cell.corners[other_order[v]];
    const int *begin = draft.parents.empty() ? &node : &draft.parents[draft.parent_offsets[node]];
    const int n_parents = draft.parents.empty() ? 1 : draft.parent_offsets[node + 1] - draft.parent_offsets[node];
    for (int k = 0; k < n_parents && part.has_corner(v); ++k)
      weights[std::find(corners.begin(), corners.end(), begin[k]) - corners.begin()] +=
          1.0 / (n_parents << part.dimension());
  }
  return weights;
}

} // namespace

void add_shifts(const Draft &draft, const MshContents &contents, CoarseMesh &mesh) {
  std::optional<Displacement> displacement;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const Element &original = draft.originals[draft.cells[cell].origin];
    if (original.order == 1)
      continue;
    if (cell == 0 || draft.cells[cell].origin != draft.cells[cell - 1].origin)
      displacement.emplace(original, draft.nodes, &contents.further_nodes[original.first_further]);
    for (int number = 0; number < power(3, mesh.dimension) && !displacement->is_zero(); ++number) {
      const CellPart part(mesh.dimension, number);
      if (const Point shift = displacement->at(weights_at(draft, draft.cells[cell], part)); shift != Point{})
        mesh.shifts.emplace(part.name(mesh.vertices_of(cell)), shift);
    }
  }
}

} // namespace wsm::internal::gmsh
