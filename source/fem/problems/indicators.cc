#include "fem/problems/indicators.h"

#include "fem/problems/nodal_data.h"

namespace wsm::internal {

std::vector<double> recovery_indicators(const FieldSpace &space, const Vector &u, int n_components) {
  const Level &level = space.level();
  const int dim = level.dimension;
  const ShapeTable table = ShapeTable::gauss(level, level.degree + 1);
  CellBatch batch(level, table, false);
  PointValues gradient(dim + 1, table.n_points), average(dim, table.n_points);
  const std::vector<double> local = level.expand(u.data(), n_components);
  std::vector<double> indicators(level.n_cells());

  for (const Component &field : components(local, n_components)) {
    std::vector<std::vector<double>> recovered(dim, std::vector<double>(level.n_local()));
    for (int first = 0; first < level.n_cells(); first += n_lanes) {
      batch.load(first);
      batch.interpolate(field, false, true, gradient, 0);
      for (int d = 0; d < dim; ++d)
        batch.integrate(gradient, {1 + d, -1, -1, -1}, 1, recovered[d].data(), 1);
    }
    for (std::vector<double> &moments : recovered)
      moments = level.expand(per_mass(level.condense(moments, 1), space.lumped_mass()).data(), 1);

    for (int first = 0; first < level.n_cells(); first += n_lanes) {
      batch.load(first);
      batch.interpolate(field, false, true, gradient, 0);
      Lanes sum = Lanes::Zero();
      for (int d = 0; d < dim; ++d) {
        batch.interpolate({recovered[d].data()}, true, false, average, d);
        for (int q = 0; q < table.n_points; ++q)
          sum += batch.weight(q) * (gradient(1 + d, q) - average(d, q)).square();
      }
      for (int lane = 0; lane < batch.n_cells(); ++lane)
        indicators[first + lane] += sum[lane];
    }
  }
  return indicators;
}

void account_for_contact(const Level &level, const Vector &u, const Bounds &bounds, const SpatialFunction &lower,
                         const SpatialFunction &upper, std::vector<double> &indicators) {
  const ShapeTable table = ShapeTable::gauss(level, level.degree + 1);
  CellBatch batch(level, table, true);
  PointValues values(2, table.n_points);
  const std::vector<double> local = level.expand(u.data(), 1);
  const std::vector<double> contact = level.expand(contact_of(u, bounds).data(), 1);
  // The ratio of the squared slope to the squared height of a bubble between the nodes of a unit cell.
  const double steepness = 12.0 * level.degree * level.degree;

  for (const int side : {-1, 1})
    level.communicator().together([&] {
      const auto obstacle = (side < 0 ? lower : upper).kernel();
      for (int first = 0; first < level.n_cells(); first += n_lanes) {
        batch.load(first);
        batch.interpolate({local.data()}, true, false, values, 0);
        obstacle(batch.size(), batch.positions().arrays(), values.arrays()[1]);
        for (int lane = 0; lane < batch.n_cells(); ++lane) {
          const int *nodes = level.nodes_of(first + lane);
          const bool touches =
              std::all_of(nodes, nodes + table.n_shapes, [&](int node) { return contact[node] == side; });
          double volume = 0, square = 0;
          for (int q = 0; q < table.n_points; ++q) {
            const double excess = side * (values(0, q)[lane] - values(1, q)[lane]);
            volume += batch.weight(q)[lane];
            square += std::isfinite(excess) && (touches || excess > 0) ? batch.weight(q)[lane] * excess * excess : 0;
          }
          double &indicator = indicators[first + lane];
          indicator = (touches ? 0 : indicator) + steepness * square / std::pow(volume, 2.0 / level.dimension);
        }
      }
    });
}

} // namespace wsm::internal
