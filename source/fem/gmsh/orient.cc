#include "fem/gmsh/draft.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace wsm::internal::gmsh {
namespace {

/// The Jacobian of a quadrilateral or hexahedron at a point of the unit cell, with its columns scaled to length 1.
/// It is 1 in a rectangle of any size, the sine of the angle in a corner, and NaN where an edge has no length.
double scaled_jacobian(const Draft &draft, const Element &cell, const Point &at) {
  const int dimension = draft.dimension;
  std::array<Point, 3> columns = {Point{}, Point{}, Point{0, 0, dimension == 2 ? 1.0 : 0.0}};
  for (int d = 0; d < dimension; ++d) {
    for (int v = 0; v < 1 << dimension; ++v) {
      if ((v >> d & 1) != 0)
        continue;
      double weight = 1;
      for (int e = 0; e < dimension; ++e)
        weight *= e == d ? 1 : (v >> e & 1) != 0 ? at[e] : 1 - at[e];
      const Point &from = draft.nodes[cell.corners[other_order[v]]];
      const Point &to = draft.nodes[cell.corners[other_order[v | 1 << d]]];
      for (int i = 0; i < dimension; ++i)
        columns[d][i] += weight * (to[i] - from[i]);
    }
    const double length = std::sqrt(std::inner_product(columns[d].begin(), columns[d].end(), columns[d].begin(), 0.0));
    if (length == 0)
      return NAN;
    for (double &component : columns[d])
      component /= length;
  }
  const auto &[a, b, c] = columns;
  return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/// A scaled Jacobian up to this is degenerate.
constexpr double least = 1e-9;

double central_jacobian(const Draft &draft, const Element &cell) {
  return scaled_jacobian(draft, cell, {0.5, 0.5, 0.5});
}

bool has_positive_jacobian(const Draft &draft, const Element &cell) {
  // A quadrilateral's Jacobian is linear, so its corners decide. A hexahedron's is sampled in between as well.
  const int n = draft.dimension == 2 ? 1 : 2;
  const double step = 1.0 / n;
  for (int k = 0; k <= (draft.dimension == 2 ? 0 : n); ++k)
    for (int j = 0; j <= n; ++j)
      for (int i = 0; i <= n; ++i)
        if (!(scaled_jacobian(draft, cell, {i * step, j * step, k * step}) > least))
          return false;
  return true;
}

/// The corner of a quadrilateral that is flat or re-entrant, if there is just one.
std::optional<int> only_bad_corner(const Draft &draft, const Element &cell) {
  constexpr double least_sine = 1e-6;
  constexpr std::array<Point, 4> unit_corners = {{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}};
  const double sign = central_jacobian(draft, cell) < 0 ? -1 : 1;
  std::optional<int> bad;
  for (int c = 0; c < 4; ++c)
    if (sign * scaled_jacobian(draft, cell, unit_corners[c]) < least_sine) {
      if (bad)
        return std::nullopt;
      bad = c;
    }
  return bad;
}

} // namespace

void split_nonconvex_quadrilaterals(Draft &draft) {
  std::vector<Element> cells;
  cells.reserve(draft.cells.size());
  for (const Element &cell : draft.cells) {
    const std::optional<int> bad = cell.shape == Shape::quadrilateral ? only_bad_corner(draft, cell) : std::nullopt;
    if (!bad) {
      cells.push_back(cell);
      continue;
    }
    const auto corner = [&, first = *bad](int i) { return cell.corners[(first + i) % 4]; };
    for (const int i : {1, 2}) {
      Element &half = cells.emplace_back(cell);
      half.shape = Shape::triangle;
      half.corners = {corner(0), corner(i), corner(i + 1), -1, -1, -1, -1, -1};
    }
  }
  draft.cells = std::move(cells);
}

void orient_cells(Draft &draft) {
  for (Element &cell : draft.cells) {
    const double central = central_jacobian(draft, cell);
    if (central < 0) {
      std::swap(cell.corners[1], cell.corners[3]);
      std::swap(cell.corners[5], cell.corners[7]);
    }
    // A piece of a simplex is an affine image of a convex cell, so one point decides.
    const Shape original = draft.originals[cell.origin].shape;
    if (!(n_corners(original) == draft.dimension + 1 ? std::abs(central) > least : has_positive_jacobian(draft, cell)))
      draft.fail(draft.describe(cell) + " is degenerate, twisted or not convex: its Jacobian is not positive " +
                 "throughout. Mesh that region again, more finely or without recombination.");
  }
}

} // namespace wsm::internal::gmsh
