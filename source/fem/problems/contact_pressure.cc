#include "fem/problems/contact_pressure.h"

#include "core/algebra.h"
#include "fem/assembly/integral.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {
namespace {

/// A node is on an edge if its faces' normals add up to less than this share of their lengths. Its area then counts
/// with at least the second share, however the force is turned.
constexpr double edge_share = 0.9, least_facing_share = 0.25;
/// On the axis, a node of degree 2 has no area. That is below this share of its length times the domain's.
constexpr double no_area_share = 1e-10;

/// The normal times the area that a unit of the undeformed boundary has, by Nanson's formula.
std::vector<Formula> area_vector(const Energy::Solid &solid, const std::vector<std::string> &components) {
  const std::size_t dim = components.size();
  const auto stretch = [&](std::size_t i, std::size_t j) {
    const bool varies = solid.has_large_strain && i % 3 < dim && j % 3 < dim;
    return Formula(i % 3 == j % 3 ? 1 : 0) + (varies ? Formula::variable(components[i % 3] + "xyz"[j % 3]) : 0);
  };
  const Formula width = solid.width ? solid.width->formula(components).value_or(1) : 1;
  std::vector<Formula> vector(dim);
  for (std::size_t i = 0; i < dim; ++i) {
    for (std::size_t j = 0; j < dim; ++j)
      vector[i] =
          vector[i] + (stretch(i + 1, j + 1) * stretch(i + 2, j + 2) - stretch(i + 1, j + 2) * stretch(i + 2, j + 1)) *
                          Formula::variable(LocalDatum{LocalDatum::Kind::normal, {}, j}.name());
    vector[i] = width * vector[i];
  }
  return vector;
}

/// The mean of a field around each node, weighted with the node's shape function and with the weights.
Vector local_means(const Level &level, const Places::Selection &faces, const Vector &values, const Vector &weights) {
  const Integral integral(level, formula_density(Formula::variable("f"), level.dimension, {"f"}), faces);
  const auto moments = [&](const Vector &of) { return integral.moments(components(level.expand(of.data(), 1), 1)); };
  return per_mass(moments(Vector(to_vector(view(values).cwiseProduct(view(weights))))), moments(weights));
}

} // namespace

Vector contact_pressures(const Level &level, const Places::Selection &faces, const Energy::Solid &solid,
                         const Vector &u, const std::vector<ContactForce> &forces) {
  const int dim = level.dimension;
  std::vector<std::string> names = {"a", "b", "c"};
  names.resize(dim);
  const std::vector<double> local = level.expand(u.data(), dim);
  const auto shares = [&](const Formula &density) {
    return Integral(level, formula_density(density, dim, names), faces).moments(components(local, dim));
  };
  Eigen::MatrixXd vectors = Eigen::MatrixXd::Zero(3, level.n_owned());
  Formula square;
  int d = 0;
  for (const Formula &component : area_vector(solid, names)) {
    vectors.row(d++) = view(shares(component));
    square = square + component * component;
  }
  const Covector areas = shares(Formula::parse("sqrt(square)", {square.variables(), {{"square", square}}})),
                 lengths = shares(1);

  Vector pressures(level.n_owned()), has_area(level.n_owned());
  for (int node = 0; node < level.n_owned(); ++node)
    has_area[node] = areas[node] > (solid.is_axisymmetric ? no_area_share * level.extent * lengths[node] : 0);
  for (const auto &[node, obstacle, force] : forces)
    if (vectors.col(node).norm() >= edge_share * areas[node])
      pressures[node] += force.norm() / areas[node];
    else
      pressures[node] = std::max(pressures[node], force.norm() / std::max(-vectors.col(node).dot(force.normalized()),
                                                                          least_facing_share * areas[node]));
  view(pressures) = (view(has_area).array() > 0).select(view(pressures), 0);
  // With the neighbours' weights of degree 2, the mean is an extrapolation.
  if (solid.is_axisymmetric)
    view(pressures) = (view(has_area).array() > 0)
                          .select(view(pressures), view(local_means(level, faces, pressures, has_area)).cwiseMax(0));
  return averaged_at_level_changes(level, &faces, std::move(pressures));
}

Vector averaged_at_level_changes(const Level &level, const Places::Selection *faces, Vector pressures) {
  if (!level.has_hanging_nodes)
    return pressures;
  const std::vector<double> values = level.expand(pressures.data(), 1);
  const int n = level.nodes_per_cell();
  // For each node: the sum of the means around it, their number, and that of the cells with hanging nodes.
  Eigen::Array3Xd sums = Eigen::Array3Xd::Zero(3, level.n_local());
  const auto add_mean = [&](int cell, int side) {
    const int *nodes = level.nodes_of(cell);
    const bool has_hanging = std::any_of(nodes, nodes + n, [&](int node) { return level.is_hanging[node]; });
    double sum = 0, total = 0;
    for (int k = 0; k < n; ++k) {
      double weight = side < 0 || level.is_on_side(k, side) ? 1 : 0;
      for (int d = 0; d < level.dimension && level.degree == 2; ++d)
        weight *= k / power(3, d) % 3 == 1 ? 4 : 1; // Simpson's rule
      sum += weight * values[nodes[k]];
      total += weight;
    }
    for (int k = 0; k < n; ++k)
      if (side < 0 || level.is_on_side(k, side))
        sums.col(nodes[k]) += Eigen::Array3d(sum / total, 1, has_hanging ? 1 : 0);
  };
  for (int cell = 0; !faces && cell < level.n_cells(); ++cell)
    add_mean(cell, -1);
  for (const Level::Face &face : level.faces)
    if (faces && faces->has_id[face.id])
      add_mean(face.cell, face.side);
  level.layout().add_to_owners(sums.data(), 3);
  for (int node = 0; node < level.n_owned(); ++node)
    if (pressures[node] > 0 && sums(2, node) > 0)
      pressures[node] = sums(0, node) / sums(1, node);
  return pressures;
}

} // namespace wsm::internal
