#include "fem/spaces/nodal_data.h"

#include <wsm/formula/evaluator.h>

#include "core/algebra.h"
#include "core/text.h"
#include "fem/assembly/integral.h"
#include "formula/undefined.h"

#include <set>

namespace wsm::internal {
namespace {

/// The function at the owned nodes node_at(k), for k below n.
template <class NodeAt>
std::vector<double> sample_nodes(const Level &level, const SpatialFunction &function, std::size_t n,
                                 const NodeAt &node_at, const Places::Selection *faces, const NodalInputs &more = {}) {
  constexpr std::size_t chunk = 256;
  std::vector<double> values(n, function.constant().value_or(0));
  if (function.constant())
    return values;
  std::vector<Vector> data = local_data_at_nodes(level, function, faces);
  std::vector<std::string> names = local_data_of(function.formula());
  names.insert(names.begin(), {"x", "y", "z"});
  for (const auto &[name, at_nodes] : more) {
    names.push_back(name);
    data.push_back(at_nodes);
  }
  std::vector<std::array<double, chunk>> inputs(3 + data.size());
  std::vector<const double *> arrays(inputs.size());
  std::transform(inputs.begin(), inputs.end(), arrays.begin(), [](const auto &input) { return input.data(); });
  level.communicator().together([&] {
    const auto kernel = more.empty()
                            ? function.kernel()
                            : [evaluator = std::make_shared<Evaluator>(std::vector{function.formula()}, names)](
                                  std::size_t count, const double *const *given, double *results) {
                                evaluator->evaluate(count, given, &results);
                              };
    for (std::size_t first = 0; first < n; first += chunk) {
      const std::size_t count = std::min(chunk, n - first);
      for (std::size_t p = 0; p < count; ++p) {
        const std::size_t node = node_at(first + p);
        for (int d = 0; d < level.dimension; ++d)
          inputs[d][p] = level.coordinates[node * level.dimension + d];
        for (std::size_t k = 0; k < data.size(); ++k)
          inputs[3 + k][p] = data[k][node];
      }
      kernel(count, arrays.data(), &values[first]);
    }
  });
  return values;
}

/// The mean normal of some faces at their nodes, component by component.
std::vector<Vector> normals_at_nodes(const Level &level, const Places::Selection &faces) {
  std::vector<Vector> normals;
  Eigen::VectorXd squares = Eigen::VectorXd::Zero(level.n_owned());
  for (std::size_t d = 0; d < static_cast<std::size_t>(level.dimension); ++d) {
    const Formula component = Formula::variable(LocalDatum{LocalDatum::Kind::normal, {}, d}.name());
    normals.emplace_back(Integral(level, formula_density(component, level.dimension, {}), faces).moments({}).values());
    squares += view(normals.back()).cwiseAbs2();
  }
  for (Vector &normal : normals)
    view(normal).array() /= squares.array().sqrt();
  return normals;
}

} // namespace

std::string name_of(const SpatialFunction &function, const std::string &fallback) {
  return function.name().empty() ? fallback : function.name();
}

void refuse_value(const Level &level, int node, const SpatialFunction &function, const std::string &fallback,
                  double value) {
  const Point position = level.position(node);
  throw Error(text(
      name_of(function, fallback), " is ", std::isnan(value) ? "not a number (NaN)" : text(value), " at the node ",
      level.describe(position), ". ",
      explain_undefined_at(function.formula(), position, "Make the formula finite there, with if(...) or max(...).")));
}

std::vector<Vector> local_data_at_nodes(const Level &level, const SpatialFunction &function,
                                        const Places::Selection *faces) {
  const std::vector<std::string> names = local_data_of(function.formula());
  const LocalData checked(level, names, function.name(), faces && !faces->is_region);
  std::vector<Vector> data, normals;
  for (const std::string &name : names)
    if (const LocalDatum datum = LocalDatum::named(name).value(); datum.kind == LocalDatum::Kind::region) {
      const std::vector<bool> is_in = level.nodes_on(level.places->select({datum.place}, Places::Kind::region));
      data.emplace_back(std::vector<double>(is_in.begin(), is_in.end()));
    } else {
      if (normals.empty())
        normals = normals_at_nodes(level, *faces);
      data.push_back(normals[datum.index]);
    }
  return data;
}

std::vector<std::pair<Places::Selection, Formula>> split_by_region(const Level &level, const Formula &formula,
                                                                   const std::string &origin) {
  const std::vector<std::string> names = local_data_of(formula);
  const LocalData checked(level, names, origin, false);
  const int n_ids = level.places->n_region_ids();
  std::vector<std::vector<bool>> truths(n_ids);
  for (const std::string &name : names) {
    const Places::Selection region = level.places->select(LocalDatum::named(name).value().place, Places::Kind::region);
    for (int id = 0; id < n_ids; ++id)
      truths[id].push_back(region.has_id[id]);
  }
  std::vector<std::pair<Places::Selection, Formula>> parts;
  for (const std::vector<bool> &truth : std::set(truths.begin(), truths.end())) {
    std::map<std::string, Formula> values;
    for (std::size_t k = 0; k < names.size(); ++k)
      values[names[k]] = truth[k] ? 1 : 0;
    Places::Selection &part = parts.emplace_back(Places::Selection{true, {}}, formula.substitute(values)).first;
    for (const std::vector<bool> &other : truths)
      part.has_id.push_back(other == truth);
  }
  return parts;
}

std::string explain_undefined_at(const Formula &formula, const Point &point, const std::string &otherwise) {
  // The regions are not known here, so both cases are tried.
  for (const double in_regions : {1, 0}) {
    std::map<std::string, double> values = {{"x", point[0]}, {"y", point[1]}, {"z", point[2]}};
    for (const std::string &name : local_data_of(formula))
      values[name] = in_regions;
    if (std::string cause = explain_undefined(formula, values); !cause.empty())
      return cause;
  }
  return otherwise;
}

Vector sample(const Level &level, const SpatialFunction &function) {
  return Vector(sample_nodes(
      level, function, level.n_owned(), [](std::size_t k) { return k; }, nullptr));
}

std::vector<double> sample_at(const Level &level, const SpatialFunction &function, const std::vector<int> &nodes,
                              const Places::Selection *faces, const NodalInputs &more) {
  return sample_nodes(
      level, function, nodes.size(), [&](std::size_t k) { return nodes[k]; }, faces, more);
}

Vector sample_finite(const Level &level, const SpatialFunction &function) {
  Vector values = sample(level, function);
  level.communicator().together([&] {
    for (int node = 0; node < level.n_owned(); ++node)
      if (!std::isfinite(values[node]))
        refuse_value(level, node, function, "The formula", values[node]);
  });
  return values;
}

Vector contact_of(const Vector &u, const Bounds &bounds) {
  Vector contact(u.size());
  for (std::size_t i = 0; i < u.size(); ++i)
    contact[i] = bounds.prescribed[i] ? 0 : u[i] == bounds.lower[i] ? -1 : u[i] == bounds.upper[i] ? 1 : 0;
  return contact;
}

Vector settle(Vector u, const Vector &contacts, const Bounds &bounds) {
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double contact = contacts.empty() ? 0 : contacts[i];
    if (const double bound = contact < 0 ? bounds.lower[i] : bounds.upper[i];
        std::abs(contact) == 1 && std::isfinite(bound))
      u[i] = bound;
    u[i] = std::clamp(u[i], bounds.lower[i], bounds.upper[i]);
  }
  return u;
}

NodalField nodal_field(const Level &level, const std::string &name, const Vector &values, int n_components) {
  NodalField field{name, n_components, level.expand(values.data(), n_components)};
  field.values.resize(values.size());
  return field;
}

NodalField support_field(const Level &level, const Support &support, const std::string &name, const Vector &values) {
  NodalField field{name, 1, level.layout().with_ghosts(values.data(), 1)};
  if (const SparseRows *expansion = support.expansion())
    field.values = expansion->apply(field.values.data(), 1);
  field.values.resize(values.size());
  return field;
}

Vector per_mass(const Covector &forces, const Covector &mass) {
  Vector densities(forces.size());
  view(densities) = (view(mass).array() > 0).select(view(forces).cwiseQuotient(view(mass)), 0);
  return densities;
}

void add_bound_fields(const Level &level, const std::string &prefix, const SpatialFunction &lower,
                      const SpatialFunction &upper, std::vector<NodalField> &fields) {
  for (const auto &[name, bound] : {std::pair("lower_bound", &lower), std::pair("upper_bound", &upper)}) {
    if (std::isinf(bound->constant().value_or(0)))
      continue;
    Vector values = sample(level, *bound);
    // Viewers leave out NaN, but an infinity ruins their colour scales.
    view(values) = view(values).array().isFinite().select(view(values), std::numeric_limits<double>::quiet_NaN());
    fields.push_back({prefix + name, 1, values.values()});
  }
}

} // namespace wsm::internal
