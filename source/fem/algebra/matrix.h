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

/// Calls `work` with the number of components as a compile-time constant.
template <class Work>
auto with_components(int n, const Work &work) {
  if (n == 1)
    return work(std::integral_constant<int, 1>());
  return n == 2 ? work(std::integral_constant<int, 2>()) : work(std::integral_constant<int, 3>());
}

/// A distributed matrix of n x n blocks, kept as the sum of the ranks' parts: each holds what its own cells contribute,
/// also in the rows of ghosts. So assembly and Galerkin products send no messages.
struct Matrix {
  Matrix(std::shared_ptr<const Grid> grid, int n_components);

  std::shared_ptr<const Grid> grid;
  int n_components;
  std::vector<double> values;

  Covector operator*(const Vector &v) const;
  /// Of the owned rows.
  std::vector<double> diagonal() const;
  Matrix transposed() const;
  void add(double factor, const Matrix &other);
};

} // namespace wsm::internal
