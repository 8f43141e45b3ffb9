#include "fem/problems/accuracy.h"

#include <wsm/formula/evaluator.h>

#include "core/algebra.h"
#include "fem/problems/nodal_data.h"

namespace wsm::internal {
namespace {

/// By how much a field is beyond a bound, on the side -1 or 1. It has no derivatives.
class Excess : public Density {
public:
  Excess(int dimension, const SpatialFunction &bound, int side)
      : Density(dimension, 1, bound.name()), bound_(bound), side_(side) {}

  std::vector<std::string> local_data() const override { return local_data_of(bound_.formula()); }
  Kernel kernel(const std::vector<Partial> &) const override {
    return [bound = bound_.kernel(), side = side_](const Batch &batch, double *const *results) {
      bound(batch.n_points, batch.position, results[0]);
      for (std::size_t p = 0; p < batch.n_points; ++p)
        results[0][p] = side * (batch.variables[0][p] - results[0][p]);
    };
  }

private:
  const SpatialFunction &bound_;
  int side_;
};

/// The norms in L2 and H1 of a local field minus a formula.
std::pair<double, double> distances(const Level &level, const Component &field, const Formula &formula, int n_points) {
  const int dim = level.dimension;
  std::vector<Formula> formulas = {formula};
  for (const std::string &axis : coordinate_names(dim))
    formulas.push_back(formula.derivative(axis));
  std::vector<std::string> inputs = local_data_of(formula);
  const LocalData local_data(level, inputs, {}, false);
  inputs.insert(inputs.begin(), {"x", "y", "z"});
  const Evaluator evaluator(formulas, inputs);

  const ShapeTable table = ShapeTable::gauss(level, n_points);
  CellBatch batch(level, table, !formula.constant());
  LocalData::Arrays arrays(local_data, batch);
  PointValues computed(dim + 1, table.n_points), expected(dim + 1, table.n_points);
  std::array<Lanes, 2> squares = {Lanes::Zero(), Lanes::Zero()};
  for (int first = 0; first < level.n_cells(); first += n_lanes) {
    batch.load(first);
    batch.interpolate(field, true, true, computed, 0);
    evaluator.evaluate(batch.size(), arrays.fill(), expected.arrays());
    for (int kind = 0; kind <= dim; ++kind)
      for (int q = 0; q < table.n_points; ++q)
        squares[kind > 0] += batch.weight(q) * (computed(kind, q) - expected(kind, q)).square();
  }
  const auto [values, slopes] = sums(level.communicator(), squares[0].sum(), squares[1].sum());
  return {std::sqrt(values), std::sqrt(values + slopes)};
}

} // namespace

std::pair<double, double> sobolev_norms(const Level &level, const Vector &u, int n_components) {
  const std::vector<double> local = level.expand(u.data(), n_components);
  std::pair<double, double> norms;
  for (const Component &field : components(local, n_components)) {
    const auto [l2, h1] = distances(level, field, 0, level.degree + 1);
    norms = {std::hypot(norms.first, l2), std::hypot(norms.second, h1)};
  }
  return norms;
}

void add_errors(const Level &level, const Vector &u, const Formula &exact, Figures &figures) {
  const std::vector<double> local = level.expand(u.data(), 1);
  // One point more than for the energy, since the error is unusually small at those.
  std::tie(figures["errors/l2"], figures["errors/h1"]) = distances(level, {local.data()}, exact, level.degree + 2);
  const Vector nodal = sample(level, exact);
  double largest = 0;
  for (int node = 0; node < level.n_owned(); ++node)
    largest = std::max(largest, std::abs(local[node] - nodal[node]));
  figures["errors/max_nodal"] = level.communicator().max(largest);
}

void add_violations_off_nodes(const Level &level, const Vector &u, const SpatialFunction &lower,
                              const SpatialFunction &upper, Figures &figures) {
  if (!level.is_adaptive && level.degree == 1)
    return;
  const std::vector<double> local = level.expand(u.data(), 1);
  const Vector lows = sample(level, lower), highs = sample(level, upper);
  double largest = 0;
  for (int node = 0; node < level.n_owned(); ++node)
    if (level.is_hanging[node])
      largest = std::max({largest, lows[node] - local[node], local[node] - highs[node]});
  double &hanging = figures["max_violation_hanging"], &between = figures["max_violation_between_nodes"];
  hanging = std::max(hanging, level.communicator().max(largest));
  for (const int side : {-1, 1})
    if (const SpatialFunction &bound = side < 0 ? lower : upper; !std::isinf(bound.constant().value_or(0)))
      between = std::max(
          between, Integral(level, std::make_shared<Excess>(level.dimension, bound, side)).maximum({{local.data()}}));
}

} // namespace wsm::internal
