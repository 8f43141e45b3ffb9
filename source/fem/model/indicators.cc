#include "fem/model/indicators.h"

#include "fem/spaces/nodal_data.h"

namespace wsm::internal {

namespace {

/// More regions share these, which bounds the work.
constexpr int most_recoveries = 16;

/// Adds the squared distance between a field's gradient and its mean at the nodes, taken over these cells only.
void add_recovery_errors(const Level &level, const std::vector<int> &cells, const Fields &fields,
                         std::vector<double> &indicators) {
  const int dim = level.dimension, n_cells = static_cast<int>(cells.size());
  const ShapeTable table = ShapeTable::gauss(level, level.degree + 1);
  CellBatch batch(level, table, false);
  // The value's place holds 1, whose moments are the nodes' masses.
  PointValues gradient(dim + 1, table.n_points), average(dim, table.n_points);
  for (int q = 0; q < table.n_points; ++q)
    gradient(0, q).setOnes();

  for (const Component &field : fields) {
    std::vector<std::vector<double>> moments(dim + 1, std::vector<double>(level.n_local()));
    for (int first = 0; first < n_cells; first += n_lanes) {
      batch.load(first, &cells);
      batch.interpolate(field, false, true, gradient, 0);
      for (int kind = 0; kind <= dim; ++kind)
        batch.integrate(gradient, {kind, -1, -1, -1}, 1, moments[kind].data(), 1);
    }
    const Covector mass = level.condense(moments[0], 1);
    for (int d = 1; d <= dim; ++d)
      moments[d] = level.expand(per_mass(level.condense(moments[d], 1), mass).data(), 1);

    for (int first = 0; first < n_cells; first += n_lanes) {
      batch.load(first, &cells);
      batch.interpolate(field, false, true, gradient, 0);
      Lanes sum = Lanes::Zero();
      for (int d = 0; d < dim; ++d) {
        batch.interpolate({moments[1 + d].data()}, true, false, average, d);
        for (int q = 0; q < table.n_points; ++q)
          sum += batch.weight(q) * (gradient(1 + d, q) - average(d, q)).square();
      }
      for (int lane = 0; lane < batch.n_cells(); ++lane)
        indicators[batch.cell(lane)] += sum[lane];
    }
  }
}

} // namespace

// Between materials the gradient jumps without any error, so each region recovers its own.
std::vector<double> recovery_indicators(const Level &level, const Fields &components,
                                        const std::optional<Places::Selection> &region) {
  std::vector<std::vector<int>> regions(std::min(level.places->n_region_ids(), most_recoveries));
  for (int cell = 0; cell < level.n_cells(); ++cell)
    if (!region || region->has_id[level.region_of(cell)])
      regions[level.region_of(cell) % most_recoveries].push_back(cell);
  std::vector<double> indicators(level.n_cells());
  for (const std::vector<int> &cells : regions)
    if (level.communicator().any(!cells.empty()))
      add_recovery_errors(level, cells, components, indicators);
  return indicators;
}

void account_for_contact(const Variables &variables, const Values &fields, int index, const Vector &contacts,
                         const std::vector<FieldBound> &bounds, std::vector<double> &indicators) {
  const Level &level = variables.level();
  const ShapeTable table = ShapeTable::gauss(level, level.degree + 1);
  CellBatch batch(level, table, true);
  PointValues values(2, table.n_points);
  Values contact(variables);
  contact.set(0, contacts.data());
  // The ratio of the squared slope to the squared height of a bubble between the nodes of a unit cell.
  const double steepness = 12.0 * level.degree * level.degree;

  std::vector<std::pair<int, const SpatialFunction *>> obstacles;
  for (const FieldBound &bound : bounds)
    for (const auto &[side, end] : {std::pair(-1, &bound.lower), std::pair(1, &bound.upper)})
      if (bound.index == index && !bound.place && !bound.is_nodal && !variables.support(index).place() &&
          !std::isinf(end->constant().value_or(0)))
        obstacles.emplace_back(side, end);
  for (const auto &entry : obstacles)
    level.communicator().together([&] {
      const int side = entry.first;
      const SpatialFunction &bound = *entry.second;
      const auto obstacle = bound.kernel();
      const LocalData local_data(level, local_data_of(bound.formula()), bound.name(), false);
      LocalData::Arrays arrays(local_data, batch);
      for (int first = 0; first < level.n_cells(); first += n_lanes) {
        batch.load(first);
        batch.interpolate(fields.fields()[index], true, false, values, 0);
        obstacle(batch.size(), arrays.fill(), values.arrays()[1]);
        for (int lane = 0; lane < batch.n_cells(); ++lane) {
          const int *nodes = level.nodes_of(first + lane);
          const bool touches =
              std::all_of(nodes, nodes + table.n_shapes, [&](int node) { return contact.at(index, node) == side; });
          double volume = 0, square = 0;
          for (int q = 0; q < table.n_points; ++q) {
            const double excess = side * (values(0, q)[lane] - values(1, q)[lane]);
            volume += batch.weight(q)[lane];
            square += std::isfinite(excess) && (touches || excess > 0) ? batch.weight(q)[lane] * excess * excess : 0;
          }
          double &indicator = indicators[first + lane];
          indicator = touches ? 0 : indicator;
          if (square > 0)
            indicator += steepness * square / std::pow(volume, 2.0 / level.dimension);
        }
      }
    });
}

} // namespace wsm::internal
