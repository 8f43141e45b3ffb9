#pragma once

#include "fem/algebra/matrix.h"

namespace wsm::internal {

/// A Subspace as an orthogonal projector at each local node.
struct Projectors {
  enum Kind : unsigned char { free, fixed, partial };

  /// Nothing is held.
  Projectors() = default;
  Projectors(const NodeLayout &layout, int n_components, const Subspace &subspace);

  Kind kind(int node) const { return kinds.empty() ? free : kinds[node]; }
  /// Whether the projector at the node differs from that in other projectors on the same nodes.
  bool differs_at(int node, const Projectors &other) const;

  template <int n>
  Block<n> at(int node) const {
    if (n > 1 && kind(node) == partial)
      return block_at<n>(blocks.data(), node);
    return Block<n>::Identity() * (kind(node) == free ? 1.0 : 0.0);
  }
  template <int n>
  Column<n> project(int node, const Column<n> &column) const {
    return kind(node) == free ? column : Column<n>(at<n>(node) * column);
  }

  std::vector<Kind> kinds;
  /// The nodes that are not free.
  std::vector<int> held;
  /// Empty for a scalar field.
  std::vector<double> blocks;
};

/// Sets the flagged rows of `coarse`, or all if there are no flags, to those of R Q A Q R^T for the projectors Q.
void galerkin_product(const Matrix &fine, const Projectors &projectors, const SparseRows &restriction,
                      const std::vector<char> &flags, Matrix &coarse);

/// Sets `coarse` to R A C^T, for one map of the rows and another of the columns.
void condense_both_sides(const Matrix &fine, const SparseRows &of_rows, const SparseRows &of_columns, Matrix &coarse);

} // namespace wsm::internal
