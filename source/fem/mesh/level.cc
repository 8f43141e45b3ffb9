#include "fem/mesh/level.h"

#include "core/text.h"
#include "fem/algebra/galerkin.h"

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
  return text('(', point[0], ", ", point[1], dimension == 3 ? text(", ", point[2]) : "", ')');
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

std::shared_ptr<Matrix> Level::condense(Matrix assembled) const {
  if (!has_hanging_nodes)
    return std::make_shared<Matrix>(std::move(assembled));
  auto matrix = std::make_shared<Matrix>(grid, assembled.n_components);
  galerkin_product(assembled, {}, condensation, {}, *matrix);
  return matrix;
}

std::vector<bool> Level::nodes_on(const BoundaryName &boundary) const {
  const std::vector<bool> is_selected = boundaries->select(boundary);
  std::vector<double> marks(n_local());
  for (const auto &[cell, face, id] : faces)
    for (int k = 0; is_selected[id] && k < nodes_per_cell(); ++k)
      if (k / power(degree + 1, face / 2) % (degree + 1) == face % 2 * degree)
        marks[nodes_of(cell)[k]] = 1;
  layout().add_to_owners(marks.data(), 1);
  return {marks.begin(), marks.begin() + n_owned()};
}

} // namespace wsm::internal
