#include "fem/mesh/format_1_patches.h"

#include "fem/backends.h"

#include "fem/mesh/forest.h"

#include <algorithm>
#include <utility>

namespace wsm::internal {

Format1Patches::Format1Patches(const CoarseMesh &mesh)
    : mesh_(mesh), aligned_{mesh.dimension, mesh.vertices, mesh.cells, {}} {
  deal_ii().align_edges(aligned_);
  cell_of_tree_ = deal_ii().cells_of_trees(aligned_);
}

void Format1Patches::translate(PatchKey &key, double *lattice, int side, std::size_t width) const {
  const int dim = mesh_.dimension, cell = cell_of_tree_.at(key[0]);
  const int *vertices = mesh_.vertices_of(cell);
  // Children are numbered like corners.
  const auto turned = [&](unsigned corner) {
    return static_cast<unsigned>(std::find(vertices, vertices + (1 << dim), aligned_.vertices_of(cell)[corner]) -
                                 vertices);
  };
  const PatchKey stored = std::exchange(key, root_key(cell, dim));
  for (unsigned depth = 0; depth < depth_of(stored); ++depth)
    key = child_key(key, turned(child_at(stored, depth)));

  const std::vector<double> before(lattice, lattice + width);
  const std::size_t n = width / power(side, dim);
  for (int node = 0; n > 0 && node < power(side, dim); ++node) {
    std::size_t place = 0;
    for (int d = 0; d < dim; ++d) {
      const unsigned axis = turned(1U << d) ^ turned(0);
      const int index = node / power(side, d) % side;
      place += ((turned(0) & axis) != 0 ? side - 1 - index : index) * power(side, static_cast<int>(axis / 2));
    }
    std::copy_n(&before[node * n], n, lattice + place * n);
  }
}

} // namespace wsm::internal
