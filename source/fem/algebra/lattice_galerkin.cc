#include "fem/algebra/lattice_galerkin.h"

namespace wsm::internal {
namespace {

/// An inner coarse node's shape function is made of the 3^dim fine ones around it, whose rows reach 5^dim fine nodes.
template <int dim>
struct InnerRow {
  static constexpr int n = dim == 2 ? 9 : 27, n_reached = dim == 2 ? 25 : 125;

  /// The k-th neighbour's interpolation weight.
  static constexpr double weight(int k) {
    return (k % 3 == 1 ? 1 : 0.5) * (k / 3 % 3 == 1 ? 1 : 0.5) * (dim == 2 || k / 9 == 1 ? 1 : 0.5);
  }
  /// Its position along each axis, as digits to the base 5.
  static constexpr int spaced(int k) { return k % 3 + k / 3 % 3 * 5 + k / 9 * 25; }
  /// Whether the l-th fine neighbour of the k-th coarse one is among the reached nodes.
  static constexpr bool is_reached(int k, int l) {
    for (int d = 0; d < dim; ++d, k /= 3, l /= 3)
      if (k % 3 == l % 3 && k % 3 != 1)
        return false;
    return true;
  }

  /// `nodes` are the columns of the fine node in the middle. Unrolled, all indices and weights are constants.
  static void multiply(const Matrix &fine, const int *nodes, double *result) {
    std::array<double, n_reached> spread = {};
#pragma GCC unroll 27
    for (int k = 0; k < n; ++k) {
      const double *row = fine.row(nodes[place_in_inner_row(k, n)]);
#pragma GCC unroll 27
      for (int l = 0; l < n; ++l)
        spread[spaced(k) + spaced(l)] += weight(k) * row[place_in_inner_row(l, n)];
    }
#pragma GCC unroll 27
    for (int k = 0; k < n; ++k) {
      double sum = 0;
#pragma GCC unroll 27
      for (int l = 0; l < n; ++l)
        if (is_reached(k, l))
          sum += weight(l) * spread[2 * spaced(k) + spaced(l) - spaced(n / 2)];
      result[place_in_inner_row(k, n)] = sum;
    }
  }

  static int count_free(const Projectors &projectors, const int *nodes) {
    return static_cast<int>(
        std::count_if(nodes, nodes + n, [&](int node) { return projectors.kinds[node] == Projectors::free; }));
  }
  /// The rows of the corners hold all the reached nodes.
  static bool reaches_only_free(const SparseRows &pattern, const Projectors &projectors, const int *nodes) {
    for (int corner = 0; corner < 1 << dim; ++corner) {
      const int k = 2 * (corner & 1) + 3 * (corner & 2) + 18 * (corner >> 2);
      if (count_free(projectors, &pattern.columns[pattern.begin(nodes[place_in_inner_row(k, n)])]) < n)
        return false;
    }
    return true;
  }
};

template <int dim>
void multiply_inner(const Matrix &fine, const Projectors &projectors, std::vector<char> &flags, Matrix &coarse) {
  using Row = InnerRow<dim>;
  const SparseRows &pattern = fine.grid->pattern, &restriction = fine.grid->restriction;
  const double *known = nullptr;
  for (int row = 0; row < restriction.n_rows(); ++row) {
    if (!flags[row] || !coarse.grid->lattice.is_inner(row))
      continue;
    int middle = restriction.begin(row);
    while (restriction.weights[middle] != 1)
      ++middle;
    const int *nodes = &pattern.columns[pattern.begin(restriction.columns[middle])];
    double *result = &coarse.values[coarse.grid->pattern.begin(row)];
    if (!projectors.held.empty() && !Row::reaches_only_free(pattern, projectors, nodes)) {
      if (Row::count_free(projectors, nodes) > 0)
        continue;
      std::fill_n(result, Row::n, 0.0);
    } else if (known && fine.is_uniform) {
      std::copy_n(known, Row::n, result);
    } else {
      Row::multiply(fine, nodes, result);
      known = result;
    }
    flags[row] = 0;
  }
}

} // namespace

std::vector<char> multiply_inner_rows(const Matrix &fine, const Projectors &projectors, std::vector<char> flags,
                                      Matrix &coarse) {
  flags.resize(coarse.grid->pattern.n_rows(), 1);
  if (fine.grid->lattice.dimension == 2)
    multiply_inner<2>(fine, projectors, flags, coarse);
  else
    multiply_inner<3>(fine, projectors, flags, coarse);
  return flags;
}

} // namespace wsm::internal
