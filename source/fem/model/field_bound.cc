#include "fem/model/field_bound.h"

#include "core/text.h"
#include "fem/spaces/nodal_data.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// Two values that differ by less than this share of their size are the same but for rounding.
constexpr double bound_rounding = 1e-12;

bool is_formula(const SpatialFunction &function) {
  return function.constant() || !function.formula().constant();
}

} // namespace

std::optional<FieldBound> FieldBound::of(const Variables &variables, const Model::Pointwise &constraint) {
  const std::vector<int> indices = variables.indices_in(constraint.function);
  if (indices.size() != 1 || indices[0] >= variables.size() || variables.is_number(indices[0]))
    return {};
  const std::string &name = variables.components()[indices[0]].name;
  const double slope = constraint.function.derivative(name).constant().value_or(0);
  if (constraint.function.degree({name}).value_or(2) > 1 || slope == 0 || !std::isfinite(slope))
    return {};
  FieldBound bound{indices[0], slope, constraint.lower, constraint.upper, {}};
  if (const Formula offset = constraint.function.substitute({{name, 0}}); slope != 1 || offset.constant() != 0.0) {
    if (!is_formula(constraint.lower) || !is_formula(constraint.upper))
      return {};
    const auto solved = [&](const SpatialFunction &end) {
      const bool is_infinite = std::isinf(end.constant().value_or(0));
      return SpatialFunction((is_infinite ? end.formula() : end.formula() - offset) / slope, end.name());
    };
    bound.lower = solved(slope > 0 ? constraint.lower : constraint.upper);
    bound.upper = solved(slope > 0 ? constraint.upper : constraint.lower);
  }
  for (SpatialFunction *end : {&bound.lower, &bound.upper}) {
    *end = variables.at_present(*end);
    bound.is_nodal |= variables.moves(end->formula());
  }
  if (constraint.place)
    bound.place = variables.level().places->select(*constraint.place, Places::Kind::faces_or_else_region);
  return bound;
}

void FieldBound::narrow(const Variables &variables, Bounds &bounds) const {
  const Level &level = variables.level();
  const int slot = variables.home(index).slot;
  const Layout &layout = variables.layout(variables.home(index).part);
  const Support &support = layout.support(slot);
  const std::vector<bool> is_on = place ? level.nodes_on(*place) : std::vector<bool>();
  std::vector<int> nodes;
  nodes.reserve(place ? 0 : level.n_owned());
  double size = 0;
  for (int node = 0; node < level.n_owned(); ++node) {
    if (!support.is_idle(node) && (!place || is_on[node]))
      nodes.push_back(node);
    if (const std::size_t i = layout.entry(node, slot); bounds.prescribed[i])
      size = std::max(size, std::abs(bounds.lower[i]));
  }
  size = level.communicator().max(size) + 0.01 * level.extent;
  const auto exceeds = [&](double a, double b) {
    return a > b && !(a - b <= bound_rounding * (size + std::min(std::abs(a), std::abs(b))));
  };

  const std::optional<Places::Selection> &faces = place ? place : support.place();
  const std::vector<double> lows = variables.sample(lower, nodes, faces ? &*faces : nullptr);
  const std::vector<double> highs = variables.sample(upper, nodes, faces ? &*faces : nullptr);
  const std::string lower_name = name_of(lower, "The lower bound"), upper_name = name_of(upper, "the upper bound");
  if (place && !level.communicator().any(!nodes.empty()))
    throw Error(text(lower_name, ": '", variables.components()[index].name,
                     "' has no node on this place. Choose one that meets the field's own."));
  const auto refuse = [&](int node, const std::string &name, double value, const std::string &rest) {
    throw Error(text(std::setprecision(10), name, " is ", value, " at ", level.describe(level.position(node)), rest));
  };
  level.communicator().together([&] {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const int node = nodes[k];
      const std::size_t i = layout.entry(node, slot);
      const double low = lows[k], high = highs[k];
      if (low == infinity || (std::isnan(low) && !bounds.prescribed[i]))
        refuse_value(level, node, lower, lower_name, low);
      if (high == -infinity || (std::isnan(high) && !bounds.prescribed[i]))
        refuse_value(level, node, upper, upper_name, high);
      if (exceeds(low, high))
        refuse(node, lower_name, low,
               text(std::setprecision(10), ", above ", lower_name == upper_name ? "its upper end" : upper_name,
                    ", which is ", high, ". The lower bound must nowhere exceed the upper bound."));
      if (const bool is_low = exceeds(low, bounds.upper[i]); is_low || exceeds(bounds.lower[i], high))
        refuse(node, is_low ? lower_name : upper_name, is_low ? low : high,
               text(std::setprecision(10),
                    bounds.prescribed[i] ? ", where the boundary value is " : ", where another constraint's bound is ",
                    is_low ? bounds.upper[i] : bounds.lower[i],
                    bounds.prescribed[i]
                        ? ". Change the bound or the boundary values, so that these lie within the bounds."
                        : ". The lower bound must nowhere exceed the upper bound."));
      bounds.upper[i] = std::fmin(std::fmax(bounds.upper[i], low), high);
      bounds.lower[i] = std::fmin(std::fmax(bounds.lower[i], low), bounds.upper[i]);
    }
  });
}

} // namespace wsm::internal
