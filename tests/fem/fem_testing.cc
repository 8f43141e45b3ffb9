#include "fem_testing.h"

#include "fem/assembly/integral.h"

#include <numeric>

namespace wsm::testing {

double measure(const Mesh &mesh, const std::optional<BoundaryName> &place) {
  const internal::Level &level = *mesh.level();
  const Covector mass = place
                            ? internal::lumped_mass(level, level.places->select(*place, internal::Places::Kind::either))
                            : internal::lumped_mass(level);
  return mesh.communicator().sum(std::accumulate(mass.begin(), mass.end(), 0.0));
}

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
