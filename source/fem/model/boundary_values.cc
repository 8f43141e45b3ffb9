#include "fem/model/boundary_values.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {
namespace {

/// Coordinates are often given with six digits, so a node may miss its point by this share of the domain.
constexpr double node_margin = 1e-6;

/// Mesh generators put a node on the axis but for rounding.
constexpr double axis_margin = 1e-9;

std::vector<bool> nodes_on_axis(const Level &level, const std::string &name) {
  std::vector<bool> is_on(level.n_owned());
  level.communicator().together([&] {
    for (int node = 0; node < level.n_owned(); ++node) {
      if (level.position(node)[0] < -axis_margin * level.extent)
        throw Error(text(name, ": x is the radius, but the mesh has a node at ", level.describe(level.position(node)),
                         ". Mesh only the half with x >= 0."));
      is_on[node] = level.position(node)[0] <= axis_margin * level.extent;
    }
  });
  return is_on;
}

/// Marks the field's node at a point.
std::vector<bool> node_at(const Level &level, const Support &support, const Model::BoundaryValue &given) {
  const std::string name = name_of(given.value, "A boundary value");
  if (static_cast<int>(given.point.size()) != level.dimension)
    throw Error(text(name, ": the point needs ", level.dimension, " coordinates."));
  Eigen::Vector3d point = Eigen::Vector3d::Zero();
  std::copy(given.point.begin(), given.point.end(), point.data());
  int nearest = -1;
  double least = infinity;
  for (int node = 0; node < level.n_owned(); ++node)
    if (const double distance = (Eigen::Vector3d(level.position(node).data()) - point).norm();
        distance < least && !support.is_idle(node)) {
      least = distance;
      nearest = node;
    }
  const bool is_here = least == -level.communicator().max(-least) && nearest >= 0;
  level.communicator().together([&] {
    if (is_here && least > node_margin * level.extent)
      throw Error(text(name, ": '", given.component, "' has no node at ",
                       level.describe({point[0], point[1], point[2]}), ". The nearest is at ",
                       level.describe(level.position(nearest)), ". Choose a node, such as a corner of the mesh."));
  });
  std::vector<bool> is_on(level.n_owned());
  if (is_here)
    is_on[nearest] = true;
  return is_on;
}

} // namespace

BoundaryValues::BoundaryValues(const Variables &variables, int part, const Model &model)
    : layout_(variables.layout(part)), bounds_{Vector(layout_.size(), -infinity), Vector(layout_.size(), infinity),
                                               layout_.idle_entries()} {
  for (std::size_t i = 0; i < layout_.size(); ++i)
    if (bounds_.prescribed[i])
      bounds_.lower[i] = bounds_.upper[i] = 0;
  std::vector<unsigned char> is_held = bounds_.prescribed;
  for (auto given = model.boundary_values.rbegin(); given != model.boundary_values.rend(); ++given)
    if (const auto [its_part, slot] = variables.home(variables.index_of(given->component, "A boundary value"));
        its_part == part)
      add(variables, *given, slot, is_held);
}

void BoundaryValues::add(const Variables &variables, const Model::BoundaryValue &given, int slot,
                         std::vector<unsigned char> &is_held) {
  const Level &level = layout_.level();
  const std::string name = name_of(given.value, "A boundary value");
  const std::vector<int> arguments = variables.indices_in(given.value.formula());
  move_ |= variables.moves(given.value.formula());
  if (slot >= layout_.width())
    throw Error(text(name, ": '", given.component, "' is a number, and has no boundary. Write a constraint instead."));
  for (const int index : arguments)
    if (variables.home(index).part > 0 || &layout_ == &variables.layout(0))
      throw Error(
          text(name, ": the value of '", given.component, "' uses '", variables.components()[index].name,
               "', but only a state's boundary value may use fields, and only unknowns. Write it as a constraint, "
               "or put it in the equation."));

  std::optional<Places::Selection> place;
  if (given.point.empty() && !given.is_on_axis)
    place = level.places->select(given.boundary, Places::Kind::faces_or_else_region);
  const std::vector<bool> is_on = place              ? level.nodes_on(*place)
                                  : given.is_on_axis ? nodes_on_axis(level, name)
                                                     : node_at(level, layout_.support(slot), given);
  std::vector<int> nodes;
  bool meets_field = false;
  for (int node = 0; node < level.n_owned(); ++node)
    if (is_on[node]) {
      meets_field |= !layout_.support(slot).is_idle(node);
      if (!std::exchange(is_held[layout_.entry(node, slot)], 1))
        nodes.push_back(node);
    }
  held_nodes_.insert(held_nodes_.begin(), nodes);
  if (layout_.support(slot).place() && !level.communicator().any(meets_field))
    throw Error(text(name, ": '", given.component, "' does not live on '", given.boundary.text,
                     "'. Choose a place that meets the field's own."));

  if (!arguments.empty()) {
    dependent_.push_back({slot, NodalFormula(variables, given.value, std::move(nodes), place ? &*place : nullptr)});
    return;
  }
  const std::vector<double> values = variables.sample(given.value, nodes, place ? &*place : nullptr);
  level.communicator().together([&] {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (!std::isfinite(values[k]))
        refuse_value(level, nodes[k], variables.at_present(given.value), "The boundary value", values[k]);
      const std::size_t i = layout_.entry(nodes[k], slot);
      bounds_.lower[i] = bounds_.upper[i] = values[k];
      bounds_.prescribed[i] = 1;
    }
  });
}

std::vector<unsigned char> BoundaryValues::held() const {
  std::vector<unsigned char> is_held = bounds_.prescribed;
  for (const auto &[slot, formula] : dependent_)
    for (const int node : formula.nodes())
      is_held[layout_.entry(node, slot)] = 1;
  return is_held;
}

bool BoundaryValues::are_linear() const {
  return std::all_of(dependent_.begin(), dependent_.end(), [](const auto &value) { return value.formula.is_linear(); });
}

void BoundaryValues::impose(const Values &values, Vector &state) const {
  for (std::size_t i = 0; i < state.size(); ++i)
    if (bounds_.prescribed[i])
      state[i] = bounds_.lower[i];
  for (const auto &[slot, formula] : dependent_)
    for (std::size_t k = 0; k < formula.nodes().size(); ++k)
      state[layout_.entry(formula.nodes()[k], slot)] = formula.evaluate(k, values);
}

void BoundaryValues::add_slopes(const Values &values, std::vector<NodalEntry> &entries) const {
  for (const auto &[slot, formula] : dependent_)
    for (std::size_t k = 0; k < formula.nodes().size(); ++k)
      formula.add_slopes(k, values, layout_.index(slot), entries);
}

void BoundaryValues::add_curvature(const Values &values, const Covector &reactions,
                                   std::vector<NodalEntry> &entries) const {
  for (const auto &[slot, formula] : dependent_)
    for (std::size_t k = 0; k < formula.nodes().size() && !formula.is_linear(); ++k)
      formula.add_curvature(k, values, reactions[layout_.entry(formula.nodes()[k], slot)], entries);
}

Vector sample_values(const Variables &variables, int part, const std::map<std::string, SpatialFunction> &functions,
                     const std::string &kind, const std::vector<unsigned char> &skipped, Vector otherwise) {
  const Layout &layout = variables.layout(part);
  const Level &level = layout.level();
  for (const auto &given : functions) {
    const SpatialFunction function = variables.at_present(given.second);
    const int index = variables.index_of(given.first, "An " + kind), slot = variables.home(index).slot;
    if (variables.home(index).part != part)
      continue;
    if (variables.is_number(index)) {
      if (!std::isfinite(function.constant().value_or(infinity)))
        throw Error(text(name_of(function, "The " + kind), ": '", given.first, "' is a number, so its ", kind,
                         " must be a finite constant."));
      if (layout.owns_numbers())
        otherwise[layout.number_entry(slot)] = function.constant().value_or(0);
      continue;
    }
    std::vector<int> nodes;
    for (int node = 0; node < level.n_owned(); ++node)
      if (!skipped[layout.entry(node, slot)])
        nodes.push_back(node);
    const std::optional<Places::Selection> &place = layout.support(slot).place();
    const std::vector<double> values = sample_at(level, function, nodes, place ? &*place : nullptr);
    level.communicator().together([&] {
      for (std::size_t k = 0; k < nodes.size(); ++k)
        if (!std::isfinite(otherwise[layout.entry(nodes[k], slot)] = values[k]))
          refuse_value(level, nodes[k], function, "The " + kind, values[k]);
    });
  }
  return otherwise;
}

Vector sample_guess(const Variables &variables, int part, const Model &model, const Bounds &bounds, Vector otherwise) {
  Vector guess =
      sample_values(variables, part, model.initial_guess, "initial guess", bounds.prescribed, std::move(otherwise));
  for (std::size_t i = 0; i < guess.size(); ++i)
    if (bounds.prescribed[i])
      guess[i] = bounds.lower[i];
  return guess;
}

} // namespace wsm::internal
