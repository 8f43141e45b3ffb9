#include "fem/model/nodal_constraint.h"

#include "core/text.h"
#include "fem/spaces/nodal_data.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// Boundary values may violate a constraint by this share of its terms, or of those at other nodes.
constexpr double prescribed_rounding = 1e-10;

/// The nodes that are on the places of the constraint and all its fields, and carry a value of at least one.
std::vector<int> shared_nodes(const Variables &variables, const std::vector<int> &indices,
                              const std::optional<Places::Selection> &place) {
  const Level &level = variables.level();
  std::vector<bool> is_on = place ? level.nodes_on(*place) : std::vector<bool>(level.n_owned(), true);
  std::vector<bool> has_value(level.n_owned());
  for (const int index : indices) {
    if (variables.is_number(index))
      continue;
    const Support &support = variables.support(index);
    const std::vector<bool> is_on_own = support.place() ? level.nodes_on(*support.place()) : is_on;
    for (int node = 0; node < level.n_owned(); ++node) {
      is_on[node] = is_on[node] && is_on_own[node];
      has_value[node] = has_value[node] || !support.is_idle(node);
    }
  }
  std::vector<int> nodes;
  for (int node = 0; node < level.n_owned(); ++node)
    if (is_on[node] && has_value[node])
      nodes.push_back(node);
  return nodes;
}

/// The value of a component at a node, if nothing can change it.
std::optional<double> prescribed_value(const Variables &variables, const std::vector<const Bounds *> &bounds, int index,
                                       int node) {
  const auto [part, slot] = variables.home(index);
  if (part >= variables.n_parts() || variables.is_number(index) || variables.support(index).is_idle(node))
    return {};
  const std::size_t i = variables.layout(part).entry(node, slot);
  return bounds[part]->prescribed[i] ? std::optional(bounds[part]->lower[i]) : std::nullopt;
}

NodalConstraint at_nodes(const Variables &variables, const Model::Pointwise &constraint, const std::vector<int> &nodes,
                         const std::optional<Places::Selection> &place) {
  const Places::Selection *faces = place ? &*place : nullptr;
  return {NodalFormula(variables, {constraint.function, constraint.name}, nodes, faces),
          variables.sample(constraint.lower, nodes, faces), variables.sample(constraint.upper, nodes, faces),
          constraint.name, place};
}

void check_prescribed(const Variables &variables, const NodalConstraint &held,
                      const std::vector<const Bounds *> &bounds) {
  const Level &level = variables.level();
  const std::vector<int> &nodes = held.formula.nodes();
  std::vector<double> values(nodes.size());
  double terms = 0;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const auto argument = [&](std::size_t j) {
      return prescribed_value(variables, bounds, held.formula.indices()[j], nodes[k]).value_or(0);
    };
    values[k] = held.formula.evaluate(k, argument, false);
    terms = std::max(terms, held.formula.terms());
  }
  const double allowed = prescribed_rounding * (level.communicator().max(terms) + 1e-4 * level.extent);
  level.communicator().together([&] {
    for (std::size_t k = 0; k < nodes.size(); ++k)
      if (const double miss = std::fmax(held.lower[k] - values[k], values[k] - held.upper[k]); miss > allowed)
        throw Error(text(held.name, ": the boundary values violate it by ", std::setprecision(3), miss, " at ",
                         level.describe(level.position(nodes[k])),
                         ". Change them, or give them with more digits, or restrict the constraint with 'on'."));
  });
}

} // namespace

NodalConstraint NodalConstraint::of(const Variables &variables, const Model::Pointwise &constraint,
                                    const std::vector<const Bounds *> &bounds) {
  const Level &level = variables.level();
  const std::vector<int> indices = variables.indices_in(constraint.function);
  std::optional<Places::Selection> place;
  if (constraint.place)
    place = level.places->select(*constraint.place, Places::Kind::faces_or_else_region);
  const std::vector<int> nodes = shared_nodes(variables, indices, place);
  if (!level.communicator().any(!nodes.empty()))
    throw Error(constraint.name + ": there is no node at which all its fields live. It needs a field, and their places "
                                  "must meet each other and its own.");
  for (const int index : indices)
    if (!place && !variables.is_number(index))
      place = variables.support(index).place();

  std::vector<int> held, free;
  for (const int node : nodes) {
    const auto is_prescribed = [&](int index) { return prescribed_value(variables, bounds, index, node).has_value(); };
    (std::all_of(indices.begin(), indices.end(), is_prescribed) ? held : free).push_back(node);
  }
  check_prescribed(variables, at_nodes(variables, constraint, held, place), bounds);
  NodalConstraint result = at_nodes(variables, constraint, free, place);
  level.communicator().together([&] {
    for (std::size_t k = 0; k < free.size(); ++k) {
      if (!(result.lower[k] < infinity))
        refuse_value(level, free[k], constraint.lower, constraint.name, result.lower[k]);
      if (!(result.upper[k] > -infinity))
        refuse_value(level, free[k], constraint.upper, constraint.name, result.upper[k]);
      if (result.lower[k] > result.upper[k] + prescribed_rounding * std::abs(result.upper[k]))
        throw Error(text(constraint.name, ": at ", level.describe(level.position(free[k])), " its lower end ",
                         result.lower[k], " is above its upper end ", result.upper[k], ". Swap or correct them."));
      result.lower[k] = std::min(result.lower[k], result.upper[k]);
    }
  });
  return result;
}

} // namespace wsm::internal
