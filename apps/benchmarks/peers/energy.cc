#include "energy.h"

#include <algorithm>
#include <cmath>

namespace peers {
namespace {

constexpr Stencil five_point_laplacian = {0, -1, 0, -1, 4, -1, 0, -1, 0};

// A cell has the indices of its lower left node. Its corner a is the node (i + a % 2, j + a / 2).
Patch cells_starting_in(const Patch &nodes, const Grid &grid) {
  return {nodes.i_begin, std::min(nodes.i_end, grid.n_cells), nodes.j_begin, std::min(nodes.j_end, grid.n_cells)};
}

Patch cells_touching(const Patch &nodes, const Grid &grid) {
  return cells_starting_in({std::max(nodes.i_begin - 1, 0), nodes.i_end, std::max(nodes.j_begin - 1, 0), nodes.j_end},
                           grid);
}

/// Sums row by row, which keeps the rounding error of a million terms below what line searches must resolve.
template <typename Function>
double sum_over(const Patch &cells, Function term) {
  long double total = 0;
  for (int j = cells.j_begin; j < cells.j_end; ++j) {
    double row = 0;
    for (int i = cells.i_begin; i < cells.i_end; ++i)
      row += term(i, j);
    total += row;
  }
  return static_cast<double>(total);
}

/// One value per Gauss point or per corner.
using Four = std::array<double, 4>;

// The derivatives of the shape functions on the unit square, by corner and Gauss point.
constexpr double low = gauss_points[0], high = gauss_points[1];
constexpr std::array<Four, 4> shape_x = {
    {{-high, -high, -low, -low}, {high, high, low, low}, {-low, -low, -high, -high}, {low, low, high, high}}};
constexpr std::array<Four, 4> shape_y = {
    {{-high, -low, -high, -low}, {-low, -high, -low, -high}, {high, low, high, low}, {low, high, low, high}}};

/// h times grad u, and h times sqrt(1 + |grad u|^2), at a cell's Gauss points.
struct Slopes {
  Slopes(Field<const double> u, int i, int j, double h) {
    const double bottom = u(i + 1, j) - u(i, j), top = u(i + 1, j + 1) - u(i, j + 1);
    const double left = u(i, j + 1) - u(i, j), right = u(i + 1, j + 1) - u(i + 1, j);
    for (int q = 0; q < 4; ++q) {
      x[q] = shape_x[1][q] * bottom + shape_x[3][q] * top;
      y[q] = shape_y[2][q] * left + shape_y[3][q] * right;
      root[q] = std::sqrt(h * h + x[q] * x[q] + y[q] * y[q]);
    }
  }

  double along_shape(int corner, int q) const { return x[q] * shape_x[corner][q] + y[q] * shape_y[corner][q]; }

  Four x, y, root;
};

} // namespace

MembraneEnergy::MembraneEnergy(const Grid &grid, double load, Scheme scheme)
    : Energy(grid), nodal_load(load * grid.h * grid.h), scheme(scheme),
      stencil(scheme == Scheme::q1 ? q1_laplacian : five_point_laplacian) {}

double MembraneEnergy::value(Field<const double> u, const Patch &owned) const {
  // The five-point scheme is Q1 under the trapezoidal rule, which weighs the bilinear term differently.
  const double twist_weight = scheme == Scheme::q1 ? 1. / 6 : 0;
  return sum_over(cells_starting_in(owned, grid), [&](int i, int j) {
    const double a = u(i, j), b = u(i + 1, j), c = u(i, j + 1), d = u(i + 1, j + 1);
    const double edges = (b - a) * (b - a) + (d - c) * (d - c) + (c - a) * (c - a) + (d - b) * (d - b);
    const double twist = a - b - c + d;
    return 0.25 * edges - twist_weight * twist * twist - 0.25 * nodal_load * (a + b + c + d);
  });
}

void MembraneEnergy::gradient(Field<const double> u, Field<double> result) const {
  const Patch &owned = result.patch;
  const Patch interior =
      cells_starting_in({std::max(owned.i_begin, 1), owned.i_end, std::max(owned.j_begin, 1), owned.j_end}, grid);
  const double corner = stencil[0], edge = stencil[1], centre = stencil[4], load = nodal_load;
  std::fill_n(result.data, owned.size(), 0.0);
  interior.for_each([&](int i, int j) {
    result(i, j) = centre * u(i, j) + edge * (u(i - 1, j) + u(i + 1, j) + u(i, j - 1) + u(i, j + 1)) +
                   corner * (u(i - 1, j - 1) + u(i + 1, j - 1) + u(i - 1, j + 1) + u(i + 1, j + 1)) - load;
  });
}

double AreaEnergy::value(Field<const double> u, const Patch &owned) const {
  return 0.25 * grid.h * sum_over(cells_starting_in(owned, grid), [&](int i, int j) {
           const Four root = Slopes(u, i, j, grid.h).root;
           return root[0] + root[1] + root[2] + root[3];
         });
}

void AreaEnergy::gradient(Field<const double> u, Field<double> result) const {
  std::fill_n(result.data, result.patch.size(), 0.0);
  cells_touching(result.patch, grid).for_each([&](int i, int j) {
    const Slopes slopes(u, i, j, grid.h);
    Four local{};
    for (int q = 0; q < 4; ++q) {
      const double weight = 0.25 * grid.h / slopes.root[q];
      for (int a = 0; a < 4; ++a)
        local[a] += weight * slopes.along_shape(a, q);
    }
    for (int a = 0; a < 4; ++a)
      if (result.patch.contains(i + a % 2, j + a / 2) && !grid.on_boundary(i + a % 2, j + a / 2))
        result(i + a % 2, j + a / 2) += local[a];
  });
}

void AreaEnergy::update_hessian(Field<const double> u, const Patch &owned) {
  row_patch = owned;
  rows.assign(owned.size(), Stencil{});
  cells_touching(owned, grid).for_each([&](int i, int j) {
    const Slopes slopes(u, i, j, grid.h);
    std::array<Four, 4> local{};
    for (int q = 0; q < 4; ++q) {
      const double inverse = 1 / slopes.root[q], weight = 0.25 * grid.h * inverse;
      Four along;
      for (int a = 0; a < 4; ++a)
        along[a] = inverse * slopes.along_shape(a, q);
      for (int a = 0; a < 4; ++a)
        for (int b = 0; b < 4; ++b)
          local[a][b] += weight * (shape_x[a][q] * shape_x[b][q] + shape_y[a][q] * shape_y[b][q] - along[a] * along[b]);
    }
    for (int a = 0; a < 4; ++a)
      if (owned.contains(i + a % 2, j + a / 2))
        for (int b = 0; b < 4; ++b)
          rows[owned.index(i + a % 2, j + a / 2)][3 * (b / 2 - a / 2) + b % 2 - a % 2 + 4] += local[a][b];
  });
}

} // namespace peers
