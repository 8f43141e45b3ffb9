#pragma once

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

  void add(int column, double weight) {
    columns.push_back(column);
    weights.push_back(static_cast<float>(weight));
  }
  void end_row() { offsets.push_back(static_cast<int>(columns.size())); }

  SparseRows transposed(int n_columns) const;
  /// The product with rows whose columns are any numbers.
  SparseRows times(const SparseRows &right) const;
  /// Applies the weights to each of the n components of a field.
  std::vector<double> apply(const double *field, int n_components) const;
};

} // namespace wsm::internal
