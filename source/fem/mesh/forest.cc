#include "fem/mesh/forest.h"

#include "fem/backends.h"

#include <algorithm>

namespace wsm::internal {
namespace {

/// With fewer cells, deal.II's work does not show.
constexpr int least_conforming_cells = 1000;
/// Up to here, the distributed forest is set up in a fraction of a second.
constexpr int most_quick_cells = 10000;
/// A larger job cannot afford the whole adaptive mesh on every rank.
constexpr int most_replicating_ranks = 16;

} // namespace

bool Forest::needs_aligned_edges(const CoarseMesh &mesh, bool is_adaptive) {
  return is_adaptive || mesh.n_cells() < least_conforming_cells;
}

// A small file goes to deal.II, which also finds cells that do not fit together.
std::unique_ptr<Forest> Forest::create(const CoarseMesh &mesh, bool is_from_file, bool is_adaptive, int degree,
                                       const MpiCommunicator &communicator) {
  const bool may_replicate = communicator.size() <= most_replicating_ranks;
  if (!needs_aligned_edges(mesh, is_adaptive) || (may_replicate && !is_adaptive && !is_from_file))
    return conforming_forest(mesh, communicator);
  if (may_replicate && is_adaptive && degree == 1)
    return linear_forest(mesh, communicator);
  if (may_replicate && mesh.n_cells() > most_quick_cells)
    return deal_ii().replicated_forest(mesh, communicator);
  return deal_ii().distributed_forest(mesh, communicator);
}

std::vector<int> cells_along_curve(const CoarseMesh &mesh) {
  const int dim = mesh.dimension, n_bits = 63 / dim;
  std::array<double, 3> lowest = mesh.vertices[0];
  double extent = 0;
  for (const auto &vertex : mesh.vertices)
    for (int d = 0; d < dim; ++d)
      lowest[d] = std::min(lowest[d], vertex[d]);
  for (const auto &vertex : mesh.vertices)
    for (int d = 0; d < dim; ++d)
      extent = std::max(extent, vertex[d] - lowest[d]);

  std::vector<std::pair<std::uint64_t, int>> places(mesh.n_cells());
  const auto n_steps = static_cast<double>((std::uint64_t{1} << n_bits) - 1);
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const auto &a = mesh.vertices[mesh.vertices_of(cell)[0]],
               &b = mesh.vertices[mesh.vertices_of(cell)[(1 << dim) - 1]];
    std::uint64_t code = 0;
    for (int d = 0; d < dim; ++d) {
      const auto step = static_cast<std::uint64_t>(n_steps * (((a[d] + b[d]) / 2 - lowest[d]) / extent));
      for (int bit = 0; bit < n_bits; ++bit)
        code |= (step >> bit & 1) << (bit * dim + d);
    }
    places[cell] = {code, cell};
  }
  std::sort(places.begin(), places.end());
  std::vector<int> cells(places.size());
  std::transform(places.begin(), places.end(), cells.begin(), [](const auto &place) { return place.second; });
  return cells;
}

} // namespace wsm::internal
