#pragma once

#include <wsm/core/space.h>

#include "fem/algebra/grid.h"

#include <Eigen/Core>

namespace wsm::internal {

template <int n>
using Block = Eigen::Matrix<double, n, n, n == 1 ? Eigen::ColMajor : Eigen::RowMajor>;
template <int n>
using Column = Eigen::Matrix<double, n, 1>;

/// The k-th n x n block, or column of n, in an array of them.
template <int n, class Number>
auto block_at(Number *array, std::size_t k) {
  return Eigen::Map<std::conditional_t<std::is_const_v<Number>, const Block<n>, Block<n>>>(array + k * n * n);
}
template <int n, class Number>
auto column_at(Number *array, std::size_t k) {
  return Eigen::Map<std::conditional_t<std::is_const_v<Number>, const Column<n>, Column<n>>>(array + k * n);
}

/// The most components that a matrix couples at a node.
inline constexpr int most_components = 6;

/// Calls `work` with the number of components as a compile-time constant.
template <int first = 1, class Work>
auto with_components(int n, const Work &work) {
  if constexpr (first < most_components)
    if (n > first)
      return with_components<first + 1>(n, work);
  return work(std::integral_constant<int, first>());
}

/// What multigrid must know of a symmetric matrix.
enum class MatrixKind {
  definite,
  /// Definite too. The coarser grids must represent rotations.
  displacement,
  /// Indefinite, with a regular block at each node, so that a node's components can be smoothed together.
  saddle
};

/// A distributed matrix of n x n blocks, kept as the sum of the ranks' parts: each holds what its own cells contribute,
/// also in the rows of ghosts. So assembly and Galerkin products send no messages.
struct Matrix {
  Matrix(std::shared_ptr<const Grid> grid, int n_components);
  /// One without values until make_room(), since the first assembly shows how many it needs.
  static Matrix unassembled(std::shared_ptr<const Grid> grid, int n_components) {
    return {std::move(grid), n_components, 0};
  }

  std::shared_ptr<const Grid> grid;
  int n_components;
  std::vector<double> values;
  /// Where each row's blocks begin, if equal rows share them. Only a uniform one can be changed.
  std::vector<int> row_starts;
  /// Whether all cells of a lattice have added the same. There is then one row for each of its surroundings.
  bool is_uniform = false;

  /// The blocks of a row, in the order of its columns.
  const double *row(int node) const {
    const auto first = static_cast<std::size_t>(row_starts.empty() ? grid->pattern.begin(node) : row_starts[node]);
    return values.data() + first * n_components * n_components;
  }
  std::size_t n_entries() const { return grid->pattern.columns.size() * n_components * n_components; }
  /// Prepares for the cells to add their matrices, which on a lattice may all be alike.
  void make_room(bool are_alike);
  /// Stores rows that are equal but for rounding once, if most are. With constant coefficients on congruent cells, a
  /// few stencils are then all that a product reads besides the columns.
  void share_rows();
  /// A copy in which each row has its own blocks.
  Matrix unshared() const;

  Covector operator*(const Vector &v) const;
  Covector transposed_times(const Vector &v) const;
  /// Of the owned rows.
  std::vector<double> diagonal() const;
  Matrix transposed() const;
  /// Takes a number for each owned row, or none.
  void add_to_diagonal(const std::vector<double> &entries);

private:
  Matrix(std::shared_ptr<const Grid> grid, int n_components, std::size_t n_values)
      : grid(std::move(grid)), n_components(n_components), values(n_values) {}
};

/// The matrix itself, unless it shares rows.
inline std::shared_ptr<const Matrix> with_own_rows(const std::shared_ptr<const Matrix> &matrix) {
  return matrix->row_starts.empty() && !matrix->is_uniform ? matrix
                                                           : std::make_shared<const Matrix>(matrix->unshared());
}

} // namespace wsm::internal
