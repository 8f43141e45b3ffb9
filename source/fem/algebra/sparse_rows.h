#pragma once

#include <algorithm>
#include <vector>

namespace wsm::internal {

/// Compressed rows between sets of nodes: an interpolation or, without weights, a sparsity pattern.
struct SparseRows {
  std::vector<int> offsets = {0};
  std::vector<int> columns;
  /// Those between meshes are short binary fractions, which single precision holds exactly.
  std::vector<float> weights;

  int n_rows() const { return static_cast<int>(offsets.size()) - 1; }
  int begin(int row) const { return offsets[row]; }
  int end(int row) const { return offsets[row + 1]; }
  /// A little more than the mean number of entries in a row.
  int row_length() const { return static_cast<int>(columns.size()) / std::max(1, n_rows()) + 2; }

  void add(int column, double weight) {
    columns.push_back(column);
    weights.push_back(static_cast<float>(weight));
  }
  void end_row() { offsets.push_back(static_cast<int>(columns.size())); }

  void reserve(std::size_t n_rows, std::size_t n_entries) {
    offsets.reserve(n_rows + 1);
    columns.reserve(n_entries);
    weights.reserve(n_entries);
  }

  /// Whether the row has one entry, which is 1.
  bool is_copy(int row) const { return end(row) == begin(row) + 1 && weights[begin(row)] == 1; }
  /// For each column, the row that is its copy and the only one to use it, or -1. Wherever a mesh was not refined, and
  /// no node hangs, its transfers have such twins.
  std::vector<int> twins(int n_columns) const;
  SparseRows transposed(int n_columns) const;
  /// The product with rows whose columns are any numbers.
  SparseRows times(const SparseRows &right) const;
  /// Applies the weights to each of the n components of a field.
  std::vector<double> apply(const double *field, int n_components) const;
};

} // namespace wsm::internal
