#include "fem/problems/nodal_data.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/assembly/integral.h"
#include "formula/undefined.h"

#include <iomanip>
#include <set>

namespace wsm::internal {
namespace {

std::string name_of(const SpatialFunction &function, const std::string &fallback) {
  return function.name().empty() ? fallback : function.name();
}

/// Calls store(node, value) for the owned nodes that are wanted. `faces` are those that they are on, if they all are.
template <class Wanted, class Store>
void sample_where(const Level &level, const SpatialFunction &function, const Wanted &is_wanted, const Store &store,
                  const Places::Selection *faces = nullptr) {
  constexpr std::size_t chunk = 256;
  const std::vector<Vector> data = local_data_at_nodes(level, function, faces);
  std::vector<std::array<double, chunk>> inputs(3 + data.size());
  std::array<double, chunk> values = {};
  std::array<int, chunk> nodes = {};
  std::vector<const double *> arrays(inputs.size());
  std::transform(inputs.begin(), inputs.end(), arrays.begin(), [](const auto &input) { return input.data(); });
  level.communicator().together([&] {
    const auto kernel = function.kernel();
    for (int node = 0; node < level.n_owned();) {
      std::size_t count = 0;
      for (; node < level.n_owned() && count < chunk; ++node)
        if (is_wanted(node)) {
          for (int d = 0; d < level.dimension; ++d)
            inputs[d][count] = level.coordinates[static_cast<std::size_t>(node) * level.dimension + d];
          for (std::size_t k = 0; k < data.size(); ++k)
            inputs[3 + k][count] = data[k][node];
          nodes[count++] = node;
        }
      kernel(count, arrays.data(), values.data());
      for (std::size_t k = 0; k < count; ++k)
        store(nodes[k], values[k]);
    }
  });
}

[[noreturn]] void refuse(const Level &level, int node, const SpatialFunction &function, const std::string &fallback,
                         double value) {
  const Point position = level.position(node);
  throw Error(text(
      name_of(function, fallback), " is ", std::isnan(value) ? "not a number (NaN)" : text(value), " at the node ",
      level.describe(position), ". ",
      explain_undefined_at(function.formula(), position, "Make the formula finite there, with if(...) or max(...).")));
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
  Vector values(level.n_owned(), function.constant().value_or(0));
  if (!function.constant())
    sample_where(
        level, function, [](int) { return true; }, [&](int node, double value) { values[node] = value; });
  return values;
}

Vector sample_finite(const Level &level, const SpatialFunction &function) {
  Vector values = sample(level, function);
  level.communicator().together([&] {
    for (int node = 0; node < level.n_owned(); ++node)
      if (!std::isfinite(values[node]))
        refuse(level, node, function, "The formula", values[node]);
  });
  return values;
}

Bounds prescribe(const Level &level, int n_components, const std::vector<BoundaryValue> &values) {
  const auto n = static_cast<std::size_t>(n_components), size = level.n_owned() * n;
  Bounds bounds{Vector(size, -infinity), Vector(size, infinity), std::vector<unsigned char>(size)};
  const auto hold = [&](std::size_t i, double value) {
    bounds.lower[i] = bounds.upper[i] = value;
    bounds.prescribed[i] = 1;
  };
  for (std::size_t i = 0; i < size && level.has_hanging_nodes; ++i)
    if (level.is_hanging[i / n])
      hold(i, 0);
  for (auto given = values.rbegin(); given != values.rend(); ++given) {
    if (given->component < 0 || given->component >= n_components)
      throw Error(text("A boundary value is given for component ", given->component, " of a field with ", n, "."));
    const Places::Selection place = level.places->select(given->boundary, Places::Kind::faces_or_else_region);
    const std::vector<bool> is_on = level.nodes_on(place);
    sample_where(
        level, given->value, [&](int node) { return is_on[node] && !bounds.prescribed[node * n + given->component]; },
        [&](int node, double value) {
          if (!std::isfinite(value))
            refuse(level, node, given->value, "The boundary value", value);
          hold(node * n + given->component, value);
        },
        &place);
  }
  return bounds;
}

void add_bounds(const Level &level, const SpatialFunction &lower, const SpatialFunction &upper, Bounds &bounds) {
  const Vector lows = sample(level, lower), highs = sample(level, upper);
  const std::string lower_name = name_of(lower, "The lower bound"), upper_name = name_of(upper, "the upper bound");
  double size = 0;
  for (std::size_t i = 0; i < lows.size(); ++i)
    size = std::max(size, bounds.prescribed[i] ? std::abs(bounds.lower[i]) : 0);
  size = level.communicator().max(size) + 0.01 * level.extent;
  const auto exceeds = [&](double a, double b) {
    return a > b && !(a - b <= 1e-12 * (size + std::min(std::abs(a), std::abs(b))));
  };

  level.communicator().together([&] {
    for (int node = 0; node < level.n_owned(); ++node) {
      const double low = lows[node], high = highs[node], value = bounds.lower[node];
      if (level.is_hanging[node])
        continue;
      if (low == infinity || (std::isnan(low) && !bounds.prescribed[node]))
        refuse(level, node, lower, lower_name, low);
      if (high == -infinity || (std::isnan(high) && !bounds.prescribed[node]))
        refuse(level, node, upper, upper_name, high);
      if (exceeds(low, high))
        throw Error(text(std::setprecision(10), lower_name, " is ", low, " at ", level.describe(level.position(node)),
                         ", above ", upper_name, ", which is ", high,
                         ". The lower bound must nowhere exceed the upper bound."));
      if (!bounds.prescribed[node]) {
        bounds.lower[node] = std::min(low, high);
        bounds.upper[node] = high;
        continue;
      }
      if (exceeds(low, value) || exceeds(value, high))
        throw Error(text(std::setprecision(10), low > value ? lower_name : upper_name, " is ", low > value ? low : high,
                         " at ", level.describe(level.position(node)), ", where the boundary value is ", value,
                         ". Change the bound or the boundary values, so that these lie within the bounds."));
      bounds.lower[node] = bounds.upper[node] = std::fmin(std::fmax(value, low), high);
    }
  });
}

Vector sample_guess(const Level &level, const std::optional<SpatialFunction> &guess, const Bounds &bounds) {
  Vector u(bounds.lower.size());
  const std::size_t n = u.size() / std::max(1, level.n_owned());
  if (guess)
    sample_where(
        level, *guess, [&](int node) { return n > 1 || !bounds.prescribed[node]; },
        [&](int node, double value) {
          if (!std::isfinite(value))
            refuse(level, node, *guess, "The initial guess", value);
          std::fill_n(&u[node * n], n, value);
        });
  for (std::size_t i = 0; i < u.size(); ++i)
    if (bounds.prescribed[i])
      u[i] = bounds.lower[i];
  return u;
}

Vector contact_of(const Vector &u, const Bounds &bounds) {
  Vector contact(u.size());
  for (std::size_t i = 0; i < u.size(); ++i)
    contact[i] = bounds.prescribed[i] ? 0 : u[i] == bounds.lower[i] ? -1 : u[i] == bounds.upper[i] ? 1 : 0;
  return contact;
}

Vector settle(const WarmStart &coarser, const Bounds &bounds) {
  Vector u = coarser.values;
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double contact = coarser.contact.empty() ? 0 : coarser.contact[i];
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
