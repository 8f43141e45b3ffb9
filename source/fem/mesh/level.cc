#include "fem/mesh/level.h"

#include "fem/algebra/galerkin.h"
#include "fem/mesh/coarse_geometry.h"

namespace wsm::internal {

std::pair<double, double> lagrange(int degree, int i, double t) {
  double value = 1, slope = 0;
  for (int k = 0; k <= degree; ++k)
    if (k != i) {
      slope = (slope * (degree * t - k) + value * degree) / (i - k);
      value *= (degree * t - k) / (i - k);
    }
  return {value, slope};
}

Point Level::position(int node) const {
  Point point = {};
  std::copy_n(&coordinates[static_cast<std::size_t>(node) * dimension], dimension, point.begin());
  return point;
}

std::string Level::describe(const Point &point) const {
  return describe_point(point, dimension);
}

std::vector<double> Level::expand(const double *owned, int n_components) const {
  std::vector<double> local = layout().with_ghosts(owned, n_components);
  if (has_hanging_nodes)
    local = expansion.apply(local.data(), n_components);
  return local;
}

Covector Level::condense(std::vector<double> local, int n_components) const {
  if (has_hanging_nodes)
    local = condensation.apply(local.data(), n_components);
  layout().add_to_owners(local.data(), n_components);
  local.resize(static_cast<std::size_t>(n_owned()) * n_components);
  return Covector(std::move(local));
}

std::vector<bool> Level::nodes_on(const Places::Selection &place) const {
  std::vector<double> marks(n_local());
  const int n = nodes_per_cell();
  if (place.is_region) {
    for (int cell = 0; cell < n_cells(); ++cell)
      if (place.has_id[region_of(cell)])
        std::for_each(nodes_of(cell), nodes_of(cell) + n, [&](int node) { marks[node] = 1; });
  } else {
    for (const Face &face : faces)
      for (int k = 0; place.has_id[face.id] && k < n; ++k)
        if (is_on_side(k, face.side))
          marks[nodes_of(face.cell)[k]] = 1;
  }
  layout().add_to_owners(marks.data(), 1);
  return {marks.begin(), marks.begin() + n_owned()};
}

} // namespace wsm::internal
