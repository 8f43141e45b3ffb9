#include "fem/model/pointwise_set.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {
namespace {

/// An entry is on a bound if they differ by less than this share, which mended rounding may cause.
constexpr double same_bound_share = 1e-9;

bool has_given(const Variables &variables, const Model::Pointwise &constraint) {
  return variables.moves(constraint.function) || variables.moves(constraint.lower.formula()) ||
         variables.moves(constraint.upper.formula());
}

} // namespace

PointwiseSet::PointwiseSet(const Variables &variables, const Model &model, const StateEquation &equation,
                           ScreenedConstraints &screened)
    : variables_(variables), model_(model), screened_(screened) {
  BoundaryValues prescribed(variables, 0, model);
  moves_ = prescribed.move();
  bounds_ = std::move(prescribed).take_bounds();
  if (!variables.has_unknowns() && variables.layout(0).owns_numbers())
    bounds_ = {{0.0}, {0.0}, {1}};
  std::vector<const Bounds *> of_parts = {&bounds_};
  for (const Stage &stage : equation.stages()) {
    of_parts.push_back(&stage.boundary_values().bounds());
    moves_ |= stage.boundary_values().move() && !model.pointwise.empty();
  }
  // The optimality system of screened constraints has no conditions, so there they are all screened.
  const bool are_all_local = std::all_of(model.pointwise.begin(), model.pointwise.end(),
                                         [&](const auto &constraint) { return is_local(constraint); });
  // Only to find states' bounds that cross.
  std::map<int, Bounds> of_states;
  for (Model::Pointwise constraint : model.pointwise) {
    if (!holds_now(constraint)) {
      roles_.push_back({Form::absent, 0});
      continue;
    }
    moves_ |= has_given(variables, constraint);
    if (constraint.name.empty())
      constraint.name = text("pointwise constraint ", roles_.size() + 1);
    if (std::optional<FieldBound> bound = FieldBound::of(variables, constraint)) {
      const int part = variables.home(bound->index).part;
      bound->narrow(variables, part == 0 ? bounds_ : of_states.try_emplace(part, *of_parts[part]).first->second);
      field_bounds_.push_back(std::move(*bound));
      if (part == 0) {
        roles_.push_back({Form::bound, field_bounds_.size() - 1});
        continue;
      }
    }
    NodalConstraint general = NodalConstraint::of(variables, constraint, of_parts);
    const std::vector<int> indices = general.formula.indices();
    if (variables.is_horizon())
      general.name += text(" at t = ", variables.time()->after(variables.step()));
    if (are_all_local) {
      roles_.push_back({Form::condition, local_.size()});
      local_.push_back(std::move(general));
      continue;
    }
    const bool has_states = std::any_of(indices.begin(), indices.end(), [&](int i) { return variables.is_state(i); });
    const bool is_linear = general.formula.is_linear() && (equation.is_linear() || !has_states);
    roles_.push_back({Form::screened, screened_.all().size()});
    screened_.add(std::move(general), is_linear, step(), roles_.size() - 1);
  }
  list_conditions();
}

// Steady unknowns are stored apart from those of a step.
bool PointwiseSet::is_local(const Model::Pointwise &constraint) const {
  const std::vector<int> indices = variables_.indices_in(constraint.function);
  const bool are_all_steady = std::all_of(model_.unknowns.begin(), model_.unknowns.end(),
                                          [](const Model::Field &field) { return field.is_steady; });
  const bool may_be_steady = (are_all_steady && !has_given(variables_, constraint)) ||
                             (variables_.is_horizon() && FieldBound::of(variables_, constraint));
  return std::all_of(indices.begin(), indices.end(), [&](int index) {
    return variables_.home(index).part == 0 && !variables_.is_number(index) && !variables_.is_number(indices[0]) &&
           variables_.support(index).is_lowered() == variables_.support(indices[0]).is_lowered() &&
           (may_be_steady || !variables_.is_steady(index));
  });
}

// One that would be the same at every step of a horizon is imposed once.
bool PointwiseSet::holds_now(const Model::Pointwise &constraint) const {
  if (!variables_.is_horizon() || variables_.step() == variables_.time()->steps)
    return true;
  const std::vector<int> indices = variables_.indices_in(constraint.function);
  return !constraint.is_final &&
         (has_given(variables_, constraint) ||
          !std::all_of(indices.begin(), indices.end(), [this](int index) { return variables_.is_steady(index); }));
}

void PointwiseSet::list_conditions() {
  for (std::uint32_t j = 0; j < local_.size(); ++j) {
    const auto n_before = static_cast<std::ptrdiff_t>(conditions_.size());
    for (std::uint32_t k = 0; k < local_[j].lower.size(); ++k) {
      if (local_[j].lower[k] > -infinity && local_[j].lower[k] != local_[j].upper[k])
        conditions_.push_back({j, k, -1});
      if (local_[j].upper[k] < infinity)
        conditions_.push_back({j, k, 1});
    }
    std::inplace_merge(conditions_.begin(), conditions_.begin() + n_before, conditions_.end(),
                       [&](const Condition &a, const Condition &b) {
                         return local_[a.constraint].formula.nodes()[a.k] < local_[b.constraint].formula.nodes()[b.k];
                       });
  }
}

void PointwiseSet::add_kinked(int index, std::vector<int> nodes, bool is_linear) {
  const std::string &name = variables_.components()[index].name;
  const std::size_t n = nodes.size();
  screened_.add({{variables_, Formula::variable(name), std::move(nodes), nullptr},
                 std::vector(n, -infinity),
                 std::vector(n, infinity),
                 "a kink in " + name,
                 {},
                 true},
                is_linear, step(), roles_.size() + index);
}

bool PointwiseSet::take_as_bound(const Model::Constraint &constraint) {
  const Formula function = constraint.quantity.function.value_or(0);
  const std::vector<int> indices = variables_.indices_in(function);
  const int index = constraint.quantity.terms.empty() && indices.size() == 1 ? indices[0] : -1;
  if (index < 0 || variables_.home(index).part > 0 || !variables_.is_number(index))
    return false;
  const std::string &name = variables_.components()[index].name;
  const double slope = function.derivative(name).constant().value_or(0);
  const std::optional<double> at_zero = variables_.at_present(function.substitute({{name, 0}})).constant();
  if (function.degree({name}).value_or(2) > 1 || slope == 0 || !at_zero)
    return false;
  const double offset = *at_zero;
  moves_ |= variables_.moves(function);
  const Layout &layout = variables_.layout(0);
  layout.level().communicator().together([&] {
    if (!layout.owns_numbers())
      return;
    const std::size_t i = layout.number_entry(variables_.home(index).slot);
    bounds_.lower[i] = std::max(bounds_.lower[i], ((slope > 0 ? constraint.lower : constraint.upper) - offset) / slope);
    bounds_.upper[i] = std::min(bounds_.upper[i], ((slope > 0 ? constraint.upper : constraint.lower) - offset) / slope);
    if (!(bounds_.lower[i] <= bounds_.upper[i]))
      throw Error(text(constraint.name, " leaves no value for '", name, "', which must be at least ", bounds_.lower[i],
                       " and at most ", bounds_.upper[i], ". Correct one of its bounds."));
  });
  return true;
}

PointwiseConstraints PointwiseSet::conditions() const {
  const Layout &layout = variables_.layout(0);
  PointwiseConstraints result{static_cast<std::size_t>(layout.width())};
  result.conditions.reserve(conditions_.size());
  for (const auto &[j, k, side] : conditions_)
    result.conditions.push_back({layout.entry(local_[j].formula.nodes()[k], 0),
                                 local_[j].lower[k] == local_[j].upper[k], local_[j].formula.is_linear()});
  result.evaluate = [this, n = result.width](std::size_t number, const double *entries, double *gradient,
                                             double *hessian) {
    const auto [constraint, k, side] = conditions_[number];
    const NodalConstraint &local = local_[constraint];
    const std::vector<int> &indices = local.formula.indices();
    const auto slot = [&](std::size_t j) { return variables_.home(indices[j]).slot; };
    const double value = local.formula.evaluate(
        k, [&](std::size_t j) { return entries[slot(j)]; }, hessian != nullptr);
    std::fill_n(gradient, n, 0.0);
    std::fill_n(hessian, hessian ? n * n : 0, 0.0);
    for (std::size_t j = 0; j < indices.size(); ++j) {
      gradient[slot(j)] = side * local.formula.slope(j);
      for (std::size_t l = 0; hessian && l < indices.size(); ++l)
        hessian[slot(j) * n + slot(l)] = side * local.formula.curvature(j, l);
    }
    return side > 0 ? value - local.upper[k] : local.lower[k] - value;
  };
  return result;
}

std::vector<std::pair<int, int>> PointwiseSet::links() const {
  std::vector<std::pair<int, int>> pairs;
  for (const NodalConstraint &constraint : local_)
    for (const int index : constraint.formula.indices())
      pairs.emplace_back(variables_.home(constraint.formula.indices()[0]).slot, variables_.home(index).slot);
  return pairs;
}

Covector PointwiseSet::claim_forces(const FieldBound &bound, const Vector &u, Covector &multipliers) const {
  const Level &level = variables_.level();
  const auto entry = [&](int node) { return variables_.layout(0).entry(node, variables_.home(bound.index).slot); };
  const std::vector<bool> is_on = bound.place ? level.nodes_on(*bound.place) : std::vector<bool>(level.n_owned(), true);
  const std::optional<Places::Selection> &faces = bound.place ? bound.place : variables_.support(bound.index).place();
  Covector forces(level.n_owned());
  for (const int side : {-1, 1}) {
    std::vector<int> nodes;
    for (int node = 0; node < level.n_owned(); ++node)
      if (is_on[node] && side * multipliers[entry(node)] > 0 && !bounds_.prescribed[entry(node)])
        nodes.push_back(node);
    const std::vector<double> ends =
        variables_.sample(side < 0 ? bound.lower : bound.upper, nodes, faces ? &*faces : nullptr);
    for (std::size_t k = 0; k < nodes.size(); ++k)
      if (const std::size_t i = entry(nodes[k]); side * (ends[k] - u[i]) <= same_bound_share * std::abs(u[i]))
        forces[nodes[k]] = std::exchange(multipliers[i], 0) / bound.slope;
  }
  return forces;
}

void PointwiseSet::add_fields(const Summary &summary, std::vector<NodalField> &fields) const {
  const Level &level = variables_.level();
  const Layout &layout = variables_.layout(0);
  Vector active(level.n_owned());
  const Vector contact = contact_of(summary.solution, bounds_);
  for (std::size_t i = 0; i < layout.entry(level.n_owned(), 0); ++i)
    if (contact[i] != 0)
      active[i / layout.width()] = 1;

  std::vector<Covector> of_local(local_.size(), Covector(level.n_owned()));
  for (std::size_t c = 0; c < std::min(conditions_.size(), summary.nodal_multipliers.size()); ++c) {
    const auto [j, k, side] = conditions_[c];
    const int node = local_[j].formula.nodes()[k];
    of_local[j][node] += side * summary.nodal_multipliers[c];
    if (summary.nodal_multipliers[c] != 0 && local_[j].lower[k] != local_[j].upper[k])
      active[node] = 1;
  }
  std::map<std::size_t, Covector> of_screened;
  for (const auto &[form, position] : roles_)
    if (form == Form::screened)
      of_screened[position] = Covector(level.n_owned());
  for (const auto &[id, multiplier] : summary.screened_multipliers)
    if (const auto local = screened_.find(id)) {
      const int node = screened_.all()[local->constraint].formula.nodes()[local->k];
      if (const auto own = of_screened.find(local->constraint); own != of_screened.end())
        own->second[node] = multiplier;
      active[node] = 1;
    }

  Covector unclaimed = summary.bound_multipliers;
  for (std::size_t j = 0; j < roles_.size(); ++j) {
    const auto [form, position] = roles_[j];
    std::vector<int> indices = variables_.indices_in(model_.pointwise[j].function);
    // The constraint holds at the nodes of its field of the highest degree.
    const auto rank = [&](int i) { return variables_.is_number(i) ? 2 : variables_.support(i).is_lowered() ? 1 : 0; };
    const Support &support = variables_.support(
        *std::min_element(indices.begin(), indices.end(), [&](int a, int b) { return rank(a) < rank(b); }));
    const std::optional<Places::Selection> place = form == Form::bound       ? field_bounds_[position].place
                                                   : form == Form::condition ? local_[position].place
                                                   : form == Form::screened  ? screened_.all()[position].place
                                                                             : std::nullopt;
    const Covector forces = form == Form::bound ? claim_forces(field_bounds_[position], summary.solution, unclaimed)
                            : form == Form::condition ? of_local[position]
                            : form == Form::screened  ? of_screened[position]
                                                      : Covector(level.n_owned());
    const std::string &own_name = model_.pointwise[j].multiplier;
    NodalField field = support_field(level, support, own_name.empty() ? text("multiplier_", j + 1) : own_name,
                                     per_mass(forces, place ? support.mass_on(place) : support.mass()));
    const auto same = std::find_if(fields.begin(), fields.end(), [&](const auto &f) { return f.name == field.name; });
    if (same == fields.end())
      fields.push_back(std::move(field));
    else
      same->values = to_vector(view(same->values) + view(field.values));
  }
  if (!roles_.empty())
    fields.push_back(nodal_field(level, "active_set", active));
}

} // namespace wsm::internal
