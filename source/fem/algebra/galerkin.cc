#include "fem/algebra/galerkin.h"

namespace wsm::internal {

Projectors::Projectors(const NodeLayout &layout, int n_components, const Subspace &subspace) : kinds(layout.n_local()) {
  std::vector<double> all(static_cast<std::size_t>(layout.n_local()) * n_components * n_components);
  with_components(n_components, [&](auto n) {
    for (int node = 0; node < layout.n_owned(); ++node)
      for (int c = 0; c < n; ++c)
        block_at<n>(all.data(), node)(c, c) = subspace.fixed[static_cast<std::size_t>(node) * n + c] ? 0 : 1;
    for (const auto &[first, direction] : subspace.normals) {
      const auto normal = column_at<n>(direction.data(), 0);
      block_at<n>(all.data(), first / n) -= normal * normal.transpose();
    }
    layout.update_ghosts(all.data(), n * n);
    for (int node = 0; node < layout.n_local(); ++node) {
      const double rank = block_at<n>(all.data(), node).trace();
      kinds[node] = rank < 0.5 ? fixed : rank > n - 0.5 ? free : partial;
    }
  });
  if (n_components > 1)
    blocks = std::move(all);
}

bool Projectors::differs_at(int node, const Projectors &other) const {
  if (kinds[node] != partial || other.kinds[node] != partial)
    return kinds[node] != other.kinds[node];
  const std::size_t size = blocks.size() / kinds.size();
  return !std::equal(&blocks[node * size], &blocks[node * size] + size, &other.blocks[node * size]);
}

namespace {

template <int n>
void multiply(const Matrix &fine, const Projectors &projectors, const SparseRows &prolongation,
              const SparseRows &restriction, const std::vector<char> &flags, Matrix &coarse) {
  const SparseRows &pattern = fine.grid->pattern, &coarse_pattern = coarse.grid->pattern;
  // One row of R Q A, as a short list, and where each fine or coarse column stands in the row at hand.
  std::vector<int> columns, slot(pattern.n_rows(), -1), place(coarse_pattern.n_rows());
  std::vector<Block<n>> entries;

  for (int row = 0; row < coarse_pattern.n_rows(); ++row) {
    if (!flags.empty() && !flags[row])
      continue;
    int count = 0;
    for (int r = restriction.begin(row); r < restriction.end(row); ++r) {
      const int node = restriction.columns[r], begin = pattern.begin(node), end = pattern.end(node);
      if (projectors.kind(node) == Projectors::fixed)
        continue;
      if (static_cast<int>(columns.size()) < count + end - begin) {
        columns.resize(2 * (count + end - begin));
        entries.resize(columns.size(), Block<n>::Zero());
      }
      const double weight = restriction.weights[r];
      const bool is_partial = n > 1 && projectors.kind(node) == Projectors::partial;
      for (int k = begin; k < end; ++k) {
        const int column = pattern.columns[k];
        if (slot[column] < 0) {
          columns[count] = column;
          slot[column] = count++;
        }
        if (is_partial)
          entries[slot[column]] += weight * projectors.at<n>(node) * block_at<n>(fine.values.data(), k);
        else
          entries[slot[column]] += weight * block_at<n>(fine.values.data(), k);
      }
    }

    for (int k = coarse_pattern.begin(row); k < coarse_pattern.end(row); ++k) {
      place[coarse_pattern.columns[k]] = k;
      block_at<n>(coarse.values.data(), k).setZero();
    }
    for (int k = 0; k < count; ++k) {
      const int node = columns[k];
      Block<n> entry = std::exchange(entries[k], Block<n>::Zero());
      slot[node] = -1;
      if (projectors.kind(node) != Projectors::free)
        entry = entry * projectors.at<n>(node);
      for (int p = prolongation.begin(node), end = prolongation.end(node); p < end; ++p)
        block_at<n>(coarse.values.data(), place[prolongation.columns[p]]) += prolongation.weights[p] * entry;
    }
  }
}

} // namespace

void galerkin_product(const Matrix &fine, const Projectors &projectors, const SparseRows &prolongation,
                      const SparseRows &restriction, const std::vector<char> &flags, Matrix &coarse) {
  with_components(fine.n_components,
                  [&](auto n) { multiply<n>(fine, projectors, prolongation, restriction, flags, coarse); });
}

} // namespace wsm::internal
