#include "fem/algebra/galerkin.h"

namespace wsm::internal {

Projectors::Projectors(const NodeLayout &layout, int n_components, const Subspace &subspace) : kinds(layout.n_local()) {
  with_components(n_components, [&](auto n) {
    if (n == 1 && layout.shared().empty()) {
      std::transform(subspace.fixed.begin(), subspace.fixed.end(), kinds.begin(), [](bool is_held) { return is_held ? fixed : free; });
      return;
    }
    std::vector<double> all(static_cast<std::size_t>(layout.n_local()) * n * n);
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

/// A few blocks of one row at a time, found by their column.
template <int n>
class RowBuffer {
public:
  explicit RowBuffer(int n_columns) : slots_(n_columns) {}

  void add(const Matrix &matrix, int row, const Block<n> *projector, double weight) {
    const int begin = matrix.grid->pattern.begin(row), length = matrix.grid->pattern.end(row) - begin;
    if (static_cast<int>(columns_.size()) <= count_ + length) {
      columns_.resize(2 * (count_ + length + 1));
      entries_.resize(columns_.size() * n * n);
    }
    const int *__restrict columns = &matrix.grid->pattern.columns[begin];
    const double *__restrict values = &matrix.values[std::size_t{n * n} * begin];
    int *__restrict slots = slots_.data(), *__restrict known = columns_.data();
    double *__restrict entries = entries_.data();
    int count = count_;
    // Without branches: whether a column is new cannot be predicted.
    for (int k = 0; k < length; ++k) {
      const int column = columns[k], old_slot = slots[column];
      known[count + 1] = column;
      count += old_slot == 0;
      const int slot = slots[column] = old_slot | (count & -static_cast<int>(old_slot == 0));
      if (n > 1 && projector)
        block_at<n>(entries, slot) += weight * *projector * block_at<n>(values, k);
      else
        block_at<n>(entries, slot) += weight * block_at<n>(values, k);
    }
    count_ = count;
  }

  /// Calls visit(column, block) for each entry, and empties the row.
  template <class Visit>
  void drain(const Visit &visit) {
    for (int slot = 1, count = std::exchange(count_, 0); slot <= count; ++slot) {
      const Block<n> entry = block_at<n>(entries_.data(), slot);
      block_at<n>(entries_.data(), slot).setZero();
      slots_[columns_[slot]] = 0;
      visit(columns_[slot], entry);
    }
  }

private:
  /// Slots count from 1.
  std::vector<int> slots_, columns_;
  std::vector<double> entries_;
  int count_ = 0;
};

template <int n>
void multiply(const Matrix &fine, const Projectors &projectors, const SparseRows &prolongation,
              const SparseRows &restriction, const std::vector<char> &flags, Matrix &coarse) {
  const SparseRows &pattern = coarse.grid->pattern;
  RowBuffer<n> restricted(prolongation.n_rows());
  std::vector<double> sums(std::size_t{n * n} * pattern.n_rows());
  const int *offsets = prolongation.offsets.data(), *parents = prolongation.columns.data();
  const float *weights = prolongation.weights.data();

  for (int row = 0; row < pattern.n_rows(); ++row) {
    if (!flags.empty() && !flags[row])
      continue;
    for (int r = restriction.begin(row); r < restriction.end(row); ++r)
      if (const int node = restriction.columns[r]; projectors.kind(node) == Projectors::free) {
        restricted.add(fine, node, nullptr, restriction.weights[r]);
      } else if (projectors.kind(node) == Projectors::partial) {
        const Block<n> projector = projectors.at<n>(node);
        restricted.add(fine, node, &projector, restriction.weights[r]);
      }
    restricted.drain([&, sums = sums.data()](int node, Block<n> entry) {
      if (projectors.kind(node) != Projectors::free)
        entry = entry * projectors.at<n>(node);
      for (int p = offsets[node], end = offsets[node + 1]; p < end; ++p)
        block_at<n>(sums, parents[p]) += double{weights[p]} * entry;
    });
    for (int k = pattern.begin(row); k < pattern.end(row); ++k) {
      block_at<n>(coarse.values.data(), k) = block_at<n>(sums.data(), pattern.columns[k]);
      block_at<n>(sums.data(), pattern.columns[k]).setZero();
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
