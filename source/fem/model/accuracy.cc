#include "fem/model/accuracy.h"

#include <wsm/formula/evaluator.h>

#include "core/algebra.h"
#include "core/text.h"
#include "fem/spaces/nodal_data.h"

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

std::vector<int> nodes_with_values(const Level &level, const Support &support) {
  std::vector<int> nodes;
  for (int node = 0; node < level.n_owned(); ++node)
    if (!support.is_idle(node) || (!support.place() && !support.is_lowered()))
      nodes.push_back(node);
  return nodes;
}

/// As distances(), on the field's place. On a surface the gradients are the tangential ones.
std::pair<double, double> distances_on(const Level &level, const Places::Selection &place, const Component &field,
                                       const Formula &formula) {
  const std::vector<std::string> axes = coordinate_names(level.dimension);
  const auto normal = [&](std::size_t d) {
    return place.is_region ? Formula(0) : Formula::variable(LocalDatum{LocalDatum::Kind::normal, {}, d}.name());
  };
  Formula across, slopes;
  for (std::size_t d = 0; d < axes.size(); ++d)
    across = across + normal(d) * formula.derivative(axes[d]);
  for (std::size_t d = 0; d < axes.size(); ++d) {
    const Formula miss = Formula::variable("#f" + axes[d]) - formula.derivative(axes[d]) + normal(d) * across;
    slopes = slopes + miss * miss;
  }
  const Formula miss = Formula::variable("#f") - formula;
  std::array<double, 2> squares = {};
  for (std::size_t k = 0; k < squares.size(); ++k) {
    Integral integral(level, formula_density(k == 0 ? miss * miss : slopes, level.dimension, {"#f"}), place);
    integral.bind({{0, !place.is_region}});
    integral.assemble({field}, {1, &squares[k]});
  }
  level.communicator().sum_in_place(squares.data(), squares.size());
  return {std::sqrt(squares[0]), std::sqrt(squares[0] + squares[1])};
}

/// In L2, in H1 and at the nodes.
std::array<double, 3> errors_of(const Variables &variables, const Values &values, int index, const Formula &exact) {
  const Level &level = variables.level();
  if (variables.is_number(index)) {
    const double error = std::abs(values.at(index, 0) - exact.constant().value_or(0));
    return {error, error, error};
  }
  const Support &support = variables.support(index);
  // One point more than for the energy, since the error is unusually small at those.
  const auto [l2, h1] = support.place() ? distances_on(level, *support.place(), values.fields()[index], exact)
                                        : distances(level, values.fields()[index], exact, level.degree + 2);
  const std::vector<int> nodes = nodes_with_values(level, support);
  const std::vector<double> nodal = sample_at(level, exact, nodes, support.place() ? &*support.place() : nullptr);
  double largest = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    largest = std::max(largest, std::abs(values.at(index, nodes[k]) - nodal[k]));
  return {l2, h1, level.communicator().max(largest)};
}

} // namespace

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

void require_finite_exact_solution(const Variables &variables, const Model &model) {
  const Level &level = variables.level();
  for (const auto &given : model.exact_solution) {
    const SpatialFunction exact = variables.at_present(given.second);
    const int index = variables.index_of(given.first, "The exact solution");
    if (!exact.constant() && (variables.is_number(index) || exact.formula().constant()))
      throw Error(text(name_of(exact, "The exact solution"), ": that of '", given.first, "' must be ",
                       variables.is_number(index) ? "a constant." : "a formula, since its gradient is needed."));
    if (variables.is_number(index))
      continue;
    const Support &support = variables.support(index);
    const std::vector<int> nodes = nodes_with_values(level, support);
    const std::vector<double> values = sample_at(level, exact, nodes, support.place() ? &*support.place() : nullptr);
    level.communicator().together([&] {
      for (std::size_t k = 0; k < nodes.size(); ++k)
        if (!std::isfinite(values[k]))
          refuse_value(level, nodes[k], exact, "The exact solution", values[k]);
    });
  }
}

void add_errors(const Variables &variables, const Model &model, const Values &values, bool knows_states,
                Figures &figures) {
  const auto join = [](Figures &sums, const std::string &prefix, const std::array<double, 3> &errors) {
    sums[prefix + "l2"] = std::hypot(sums[prefix + "l2"], errors[0]);
    sums[prefix + "h1"] = std::hypot(sums[prefix + "h1"], errors[1]);
    sums[prefix + "max_nodal"] = std::max(sums[prefix + "max_nodal"], errors[2]);
  };
  Figures by_field;
  for (const auto &[name, exact] : model.exact_solution) {
    const int index = variables.find(name);
    const auto [part, slot] = variables.home(index);
    if (part > 0 && !knows_states)
      continue;
    const std::array<double, 3> errors = errors_of(variables, values, index, variables.at_present(exact).formula());
    const Layout &layout = variables.layout(part);
    join(figures, "errors/", errors);
    join(by_field, "field_errors/" + layout.fields()[layout.field_number(slot)].name + '/', errors);
  }
  if (by_field.size() > 3)
    figures.merge(by_field);
}

void add_violations_off_nodes(const Variables &variables, const Values &values, const FieldBound &bound,
                              Figures &figures) {
  const Level &level = variables.level();
  const Support &support = variables.support(bound.index);
  const std::optional<Places::Selection> &place = bound.place ? bound.place : support.place();
  if ((bound.place && support.place()) || bound.is_nodal)
    return;
  const std::vector<bool> is_on = place ? level.nodes_on(*place) : std::vector<bool>(level.n_owned(), true);
  std::vector<int> nodes;
  for (int node = 0; node < level.n_owned(); ++node)
    if (level.is_hanging[node] && is_on[node])
      nodes.push_back(node);
  double &hanging = figures["max_violation_hanging"], &between = figures["max_violation_between_nodes"];
  for (const int side : {-1, 1}) {
    const SpatialFunction &end = side < 0 ? bound.lower : bound.upper;
    if (std::isinf(end.constant().value_or(0)))
      continue;
    const std::vector<double> ends = sample_at(level, end, nodes, place ? &*place : nullptr);
    for (std::size_t k = 0; k < nodes.size(); ++k)
      hanging = std::max(hanging, side * (values.at(bound.index, nodes[k]) - ends[k]));
    const Integral excess(level, std::make_shared<Excess>(level.dimension, end, side), place);
    between = std::max(between, excess.maximum({values.fields()[bound.index]}));
  }
  hanging = level.communicator().max(hanging);
}

} // namespace wsm::internal
