#include "fem/algebra/projected_entries.h"

namespace wsm::internal {

void for_each_projected_entry(const Matrix &matrix, const Projectors &projectors, std::optional<double> regularisation,
                              const std::function<void(int, int, double)> &add) {
  const NodeLayout &layout = matrix.grid->layout;
  const SparseRows &pattern = matrix.grid->pattern;
  const std::vector<double> diagonal = matrix.diagonal();
  // What stands in for a diagonal entry of zero, by component.
  std::vector<double> largest(matrix.n_components, std::numeric_limits<double>::min());
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    largest[i % largest.size()] = std::max(largest[i % largest.size()], diagonal[i]);
  layout.communicator().max_in_place(largest.data(), largest.size());
  std::replace(largest.begin(), largest.end(), std::numeric_limits<double>::min(), 1.0);
  with_components(matrix.n_components, [&](auto n) {
    for (int node = 0; node < layout.n_local(); ++node)
      for (int k = pattern.begin(node); k < pattern.end(node); ++k) {
        const int neighbour = pattern.columns[k];
        Block<n> block = projectors.at<n>(node) * block_at<n>(matrix.row(node), k - pattern.begin(node)) *
                         projectors.at<n>(neighbour);
        if (regularisation && neighbour == node && node < layout.n_owned()) {
          const Column<n> own = column_at<n>(diagonal.data(), node);
          const Block<n> kept = projectors.at<n>(node), rest = Block<n>::Identity() - kept;
          const Column<n> sizes = (own.array() > 0).select(own, column_at<n>(largest.data(), 0));
          const Column<n> added = (own.array() > 0).select(*regularisation * own, sizes);
          block += rest * sizes.asDiagonal() * rest + kept * added.asDiagonal() * kept;
        }
        for (int a = 0; a < n; ++a)
          for (int b = 0; b < n; ++b)
            add(layout.global(node) * n + a, layout.global(neighbour) * n + b, block(a, b));
      }
  });
}

} // namespace wsm::internal
