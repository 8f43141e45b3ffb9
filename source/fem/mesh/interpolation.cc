#include "fem/mesh/build_level.h"

namespace wsm::internal {
namespace {

/// For each node of a fine patch, the weights of the nodes of its ancestor.
SparseRows lattice_interpolation(const Level &fine, const Level &coarse, int child) {
  const int dim = fine.dimension, degree = fine.degree;
  const int fine_side = degree * fine.patch_size + 1, coarse_side = degree * coarse.patch_size + 1;
  SparseRows rows;
  for (int node = 0; node < fine.nodes_per_patch(); ++node) {
    for (int shape = 0; shape < fine.nodes_per_cell(); ++shape) {
      double weight = 1;
      int column = 0;
      for (int d = 0; d < dim; ++d) {
        const int index = node / power(fine_side, d) % fine_side, i = shape / power(degree + 1, d) % (degree + 1);
        const double in_patch = static_cast<double>(index) / (fine_side - 1);
        const double in_cells = coarse.patch_size * (child < 0 ? in_patch : (in_patch + (child >> d & 1)) / 2);
        const int cell = std::min(static_cast<int>(in_cells), coarse.patch_size - 1);
        weight *= lagrange(degree, i, in_cells - cell).first;
        column += (cell * degree + i) * power(coarse_side, d);
      }
      if (weight != 0)
        rows.add(column, weight);
    }
    rows.end_row();
  }
  return rows;
}

/// Replaces the coarse hanging nodes among the columns by the nodes that they follow.
SparseRows without_hanging_columns(SparseRows rows, const Level &coarse) {
  const NodeLayout needed(coarse.communicator(), coarse.n_owned(), rows.columns);
  SparseRows expansion;
  expansion.reserve(coarse.n_local(), coarse.expansion.columns.size());
  for (int node = 0; node < coarse.n_owned(); ++node) {
    for (int k = coarse.expansion.begin(node); k < coarse.expansion.end(node); ++k)
      expansion.add(coarse.layout().global(coarse.expansion.columns[k]), coarse.expansion.weights[k]);
    expansion.end_row();
  }
  needed.append_ghost_rows(expansion);
  for (int &column : rows.columns)
    column = needed.local(column);
  return rows.times(expansion);
}

} // namespace

SparseRows interpolation_rows(const Level &fine, const Level &coarse, const Ancestry &ancestry) {
  // The first is for a patch that was not split.
  std::vector<SparseRows> of_child((1 << fine.dimension) + 1);
  for (const int child : ancestry.child)
    if (of_child[child + 1].n_rows() == 0)
      of_child[child + 1] = lattice_interpolation(fine, coarse, child);

  // A patch, and the place in it, for each local node.
  const int n = fine.nodes_per_patch(), n_coarse = coarse.nodes_per_patch();
  std::vector<std::pair<int, int>> homes(fine.n_local());
  for (std::size_t patch = 0; patch < ancestry.child.size(); ++patch)
    for (int k = 0; k < n; ++k)
      homes[fine.patch_nodes[patch * n + k]] = {static_cast<int>(patch), k};

  SparseRows rows;
  const auto expected =
      static_cast<std::size_t>(1.01 * fine.n_local() * std::pow(1 + 0.5 * fine.degree, fine.dimension));
  rows.reserve(fine.n_local(), expected);
  for (int node = 0; node < fine.n_owned(); ++node) {
    const auto [patch, place] = homes[node];
    const SparseRows &lattice = of_child[ancestry.child[patch] + 1];
    const int *ancestor = &ancestry.nodes[static_cast<std::size_t>(patch) * n_coarse];
    for (int k = lattice.begin(place); k < lattice.end(place) && !fine.is_hanging[node]; ++k)
      rows.add(ancestor[lattice.columns[k]], lattice.weights[k]);
    rows.end_row();
  }
  if (coarse.has_hanging_nodes)
    return without_hanging_columns(std::move(rows), coarse);
  return rows;
}

} // namespace wsm::internal
