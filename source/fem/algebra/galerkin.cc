#include "fem/algebra/galerkin.h"

#include "core/node_arrays.h"
#include "fem/algebra/lattice_galerkin.h"

namespace wsm::internal {

Projectors::Projectors(const NodeLayout &layout, int n_components, const Subspace &subspace) : kinds(layout.n_local()) {
  with_components(n_components, [&](auto n) {
    if (n == 1 && layout.shared().empty() && !has_normals(subspace)) {
      std::transform(subspace.fixed.begin(), subspace.fixed.end(), kinds.begin(),
                     [](bool is_held) { return is_held ? fixed : free; });
      return;
    }
    std::vector<double> all(static_cast<std::size_t>(layout.n_local()) * n * n);
    for (int node = 0; node < layout.n_owned(); ++node)
      for (int c = 0; c < n; ++c)
        block_at<n>(all.data(), node)(c, c) = subspace.fixed[static_cast<std::size_t>(node) * n + c] ? 0 : 1;
    for_each_normal(subspace, [&](std::size_t first, const double *direction, std::size_t length) {
      Column<n> normal = Column<n>::Zero();
      std::copy_n(direction, std::min<std::size_t>(length, n), normal.data());
      block_at<n>(all.data(), first / n) -= normal * normal.transpose();
    });
    layout.update_ghosts(all.data(), n * n);
    for (int node = 0; node < layout.n_local(); ++node) {
      const double rank = block_at<n>(all.data(), node).trace();
      kinds[node] = rank < 0.5 ? fixed : rank > n - 0.5 ? free : partial;
    }
    if (n > 1)
      blocks = std::move(all);
  });
  for (int node = 0; node < layout.n_local(); ++node)
    if (kinds[node] != free)
      held.push_back(node);
}

bool Projectors::differs_at(int node, const Projectors &other) const {
  if (kinds[node] != partial || other.kinds[node] != partial)
    return kinds[node] != other.kinds[node];
  const std::size_t size = blocks.size() / kinds.size();
  return !std::equal(&blocks[node * size], &blocks[node * size] + size, &other.blocks[node * size]);
}

namespace {

/// Calls visit(k, column) for a row's entries. Columns are read in threes, ahead of the stores that depend on them.
template <class Visit>
void for_each_column(const SparseRows &rows, int row, const Visit &visit) {
  const int *columns = rows.columns.data();
  int k = rows.begin(row);
  const int end = rows.end(row);
  for (; k + 2 < end; k += 3) {
    const int first = columns[k], second = columns[k + 1], third = columns[k + 2];
    visit(k, first);
    visit(k + 1, second);
    visit(k + 2, third);
  }
  for (; k < end; ++k)
    visit(k, columns[k]);
}

// Each row of R Q A is spread over an array of all fine nodes, and read back through the rows of R.
template <int n>
void multiply(const Matrix &fine, const Projectors &projectors, const SparseRows &restriction,
              const SparseRows &of_columns, const std::vector<char> &flags, Matrix &coarse) {
  const SparseRows &fine_pattern = fine.grid->pattern, &pattern = coarse.grid->pattern;
  std::vector<double> array(std::size_t{n * n} * fine_pattern.n_rows());
  double *spread = array.data();
  const float *weights = restriction.weights.data(), *column_weights = of_columns.weights.data();

  for (int row = 0; row < pattern.n_rows(); ++row) {
    if (!flags.empty() && !flags[row])
      continue;
    for (int r = restriction.begin(row); r < restriction.end(row); ++r) {
      const int node = restriction.columns[r];
      const double weight = weights[r], *values = fine.row(node);
      const int first = fine_pattern.begin(node);
      if (projectors.kind(node) == Projectors::free)
        for_each_column(fine_pattern, node, [=](int k, int column) {
          block_at<n>(spread, column) += weight * block_at<n>(values, k - first);
        });
      else if (n > 1 && projectors.kind(node) == Projectors::partial)
        for_each_column(fine_pattern, node, [=, factor = Block<n>(weight * projectors.at<n>(node))](int k, int column) {
          block_at<n>(spread, column) += factor * block_at<n>(values, k - first);
        });
    }
    for (int k = pattern.begin(row); k < pattern.end(row); ++k) {
      Block<n> sum = Block<n>::Zero();
      for_each_column(of_columns, pattern.columns[k], [&](int r, int node) {
        if (projectors.kind(node) == Projectors::free)
          sum += double{column_weights[r]} * block_at<n>(spread, node);
        else if (n > 1 && projectors.kind(node) == Projectors::partial)
          sum += double{column_weights[r]} * block_at<n>(spread, node) * projectors.at<n>(node);
      });
      block_at<n>(coarse.values.data(), k) = sum;
    }
    for (int r = restriction.begin(row); r < restriction.end(row); ++r)
      for_each_column(fine_pattern, restriction.columns[r],
                      [=](int, int column) { block_at<n>(spread, column).setZero(); });
  }
}

/// Copies the rows whose nodes and neighbours are all free, and have twins in the same order. Flags the others.
std::vector<char> copy_twin_rows(const Matrix &fine, const Projectors &projectors, const SparseRows &of_rows,
                                 const SparseRows &of_columns, Matrix &coarse) {
  const SparseRows &fine_pattern = fine.grid->pattern, &pattern = coarse.grid->pattern;
  const std::size_t block_size = static_cast<std::size_t>(fine.n_components) * fine.n_components;
  std::vector<int> twins = of_columns.twins(fine_pattern.n_rows());
  for (const int node : projectors.held)
    twins[node] = -1;
  std::vector<char> flags(pattern.n_rows(), 1);
  for (int row = 0; row < pattern.n_rows(); ++row) {
    if (!of_rows.is_copy(row))
      continue;
    const int node = of_rows.columns[of_rows.begin(row)], *from = fine_pattern.columns.data();
    const int *to = pattern.columns.data();
    flags[row] = !std::equal(from + fine_pattern.begin(node), from + fine_pattern.end(node), to + pattern.begin(row),
                             to + pattern.end(row), [&](int column, int twin) { return twins[column] == twin; });
    if (!flags[row])
      std::copy_n(fine.row(node), (pattern.end(row) - pattern.begin(row)) * block_size,
                  &coarse.values[pattern.begin(row) * block_size]);
  }
  return flags;
}

} // namespace

void galerkin_product(const Matrix &fine, const Projectors &projectors, const SparseRows &restriction,
                      const std::vector<char> &flags, Matrix &coarse) {
  const bool are_lattices = fine.n_components == 1 && &restriction == &fine.grid->restriction &&
                            !fine.grid->lattice.empty() && !coarse.grid->lattice.empty();
  const bool may_have_twins = flags.empty() && 3 * restriction.n_rows() > fine.grid->pattern.n_rows();
  const std::vector<char> left = are_lattices     ? multiply_inner_rows(fine, projectors, flags, coarse)
                                 : may_have_twins ? copy_twin_rows(fine, projectors, restriction, restriction, coarse)
                                                  : flags;
  with_components(fine.n_components,
                  [&](auto n) { multiply<n>(fine, projectors, restriction, restriction, left, coarse); });
}

void condense_both_sides(const Matrix &fine, const SparseRows &of_rows, const SparseRows &of_columns, Matrix &coarse) {
  const std::vector<char> left = copy_twin_rows(fine, {}, of_rows, of_columns, coarse);
  with_components(fine.n_components, [&](auto n) { multiply<n>(fine, {}, of_rows, of_columns, left, coarse); });
}

} // namespace wsm::internal
