#include "fem_testing.h"

#include "fem/mesh/level.h"

namespace wsm::testing {

void refine_near_origin(Mesh &mesh, double radius) {
  const internal::Level &level = *mesh.level();
  std::vector<bool> marked(level.n_cells());
  for (int cell = 0; cell < level.n_cells(); ++cell)
    for (int k = 0; k < level.nodes_per_cell(); ++k) {
      const auto [x, y, z] = level.position(level.nodes_of(cell)[k]);
      marked[cell] = marked[cell] || std::hypot(x, y, z) <= radius;
    }
  mesh.refine(marked);
}

} // namespace wsm::testing
