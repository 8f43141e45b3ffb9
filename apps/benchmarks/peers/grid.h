// A square structured grid, and nodal fields and matrices on it.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace peers {

/// The nodes (i, j) with i_begin <= i < i_end and j_begin <= j < j_end.
struct Patch {
  int i_begin, i_end, j_begin, j_end;

  bool contains(int i, int j) const { return i >= i_begin && i < i_end && j >= j_begin && j < j_end; }
  int index(int i, int j) const { return (j - j_begin) * (i_end - i_begin) + i - i_begin; }
  int size() const { return (i_end - i_begin) * (j_end - j_begin); }

  template <typename Function>
  void for_each(Function visit) const {
    for (int j = j_begin; j < j_end; ++j)
      for (int i = i_begin; i < i_end; ++i)
        visit(i, j);
  }
};

/// A view of values stored row by row on a patch.
template <typename Number>
struct Field {
  Number *data;
  Patch patch;

  Number &operator()(int i, int j) const { return data[patch.index(i, j)]; }
};

/// A row of a matrix: entry 3 * (dj + 1) + (di + 1) couples node (i, j) to (i + di, j + dj).
using Stencil = std::array<double, 9>;

/// The square [from, to]^2 with 2^refinements cells a side.
struct Grid {
  Grid(double from, double to, int refinements)
      : n_cells(1 << refinements), origin(from), h((to - from) / n_cells), nodes{0, n_cells + 1, 0, n_cells + 1} {}

  double coordinate(int i) const { return origin + i * h; }
  bool on_boundary(int i, int j) const { return i == 0 || j == 0 || i == n_cells || j == n_cells; }

  /// Visits (i', j', value) along the row of node (i, j). Boundary rows and columns are those of the identity.
  template <typename Function>
  void for_each_entry(int i, int j, const Stencil &row, Function visit) const {
    if (on_boundary(i, j))
      return visit(i, j, 1.0);
    for (int dj = -1; dj <= 1; ++dj)
      for (int di = -1; di <= 1; ++di)
        if (!on_boundary(i + di, j + dj))
          visit(i + di, j + dj, row[3 * dj + di + 4]);
  }

  int n_cells;
  double origin;
  double h;
  Patch nodes;
};

/// Stands for no bound. Ipopt reads it as infinite, and ROL can still subtract it.
inline constexpr double unbounded = 1e20;

/// The two Gauss points of [0, 1].
inline constexpr std::array<double, 2> gauss_points = {0.21132486540518713, 0.78867513459481287};

/// A row of the Q1 stiffness matrix.
inline constexpr Stencil q1_laplacian = {-1. / 3, -1. / 3, -1. / 3, -1. / 3, 8. / 3,
                                         -1. / 3, -1. / 3, -1. / 3, -1. / 3};

/// Interpolates one or more consecutive fields bilinearly from the next coarser grid onto `fine`.
inline std::vector<double> prolong(const std::vector<double> &values, const Grid &fine) {
  const Patch coarse{0, fine.n_cells / 2 + 1, 0, fine.n_cells / 2 + 1};
  std::vector<double> result;
  result.reserve(4 * values.size());
  for (std::size_t first = 0; first < values.size(); first += coarse.size()) {
    const Field<const double> u{&values[first], coarse};
    fine.nodes.for_each([&](int i, int j) {
      const int left = i / 2, right = (i + 1) / 2, below = j / 2, above = (j + 1) / 2;
      result.push_back(0.25 * ((u(left, below) + u(right, below)) + (u(left, above) + u(right, above))));
    });
  }
  return result;
}

} // namespace peers
