#include "fem/algebra/weighted_interpolation.h"

namespace wsm::internal {
namespace {

constexpr int most_parents = 8;
/// Pulls that cancel to this share of their terms, as across an anisotropy, say nothing.
constexpr double least_pull_share = 1e-2;
/// Weights that differ by less are the same.
constexpr double same_weight = 1e-5;

using ParentWeights = Eigen::Array<double, most_parents, 1>;

/// A node's weights for the parents of another, without those that it has elsewhere. They add up to 1, or are all 0.
ParentWeights weights_for(const SparseRows &rows, int node, int other) {
  ParentWeights weights = ParentWeights::Zero();
  for (int k = rows.begin(node); k < rows.end(node); ++k)
    for (int l = rows.begin(other); l < rows.end(other); ++l)
      if (rows.columns[k] == rows.columns[l])
        weights[l - rows.begin(other)] = rows.weights[k];
  return weights.sum() > 0 ? ParentWeights(weights / weights.sum()) : weights;
}

// A neighbour with the same place between the parents moves with the node, and so does not pull.
void weigh_row(const Matrix &matrix, int node, SparseRows &rows) {
  const SparseRows &plain = matrix.grid->prolongation, &pattern = matrix.grid->pattern;
  const int n_parents = plain.end(node) - plain.begin(node);
  const ParentWeights own = weights_for(plain, node, node);
  ParentWeights pulls = ParentWeights::Zero();
  double terms = 0;
  for (int k = pattern.begin(node) + 1; k < pattern.end(node); ++k) {
    const int neighbour = pattern.columns[k];
    const ParentWeights place = weights_for(plain, neighbour, node);
    if (((place - own).abs() < same_weight).all())
      continue;
    const double coupling = matrix.row(node)[k - pattern.begin(node)];
    const bool is_weighed = plain.end(neighbour) - plain.begin(neighbour) < n_parents;
    pulls -= coupling * (is_weighed ? weights_for(rows, neighbour, node) : place);
    terms += std::abs(coupling);
  }
  pulls = pulls.max(0);
  for (int k = 0; k < n_parents && pulls.sum() > least_pull_share * terms; ++k)
    rows.weights[plain.begin(node) + k] = static_cast<float>(pulls[k] / pulls.sum());
}

} // namespace

SparseRows weighted_interpolation(const Matrix &matrix) {
  const NodeLayout &layout = matrix.grid->layout;
  SparseRows rows = matrix.grid->prolongation;
  const auto is_of_halving = [](float weight) {
    return weight == 1 || weight == 0.5F || weight == 0.25F || weight == 0.125F;
  };
  if (!std::all_of(rows.weights.begin(), rows.weights.end(), is_of_halving))
    return rows;
  std::vector<char> is_shared(layout.n_local());
  for (const int node : layout.shared())
    is_shared[node] = 1;
  for (int n_parents = 2; n_parents <= most_parents; ++n_parents)
    for (int node = 0; node < layout.n_owned(); ++node)
      if (rows.end(node) - rows.begin(node) == n_parents && !is_shared[node])
        weigh_row(matrix, node, rows);
  return rows;
}

} // namespace wsm::internal
