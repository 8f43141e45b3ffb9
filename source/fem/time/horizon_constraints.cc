#include "fem/time/horizon_constraints.h"

#include "core/text.h"

namespace wsm::internal {

HorizonConstraints::HorizonConstraints(const Variables &variables, const Model &model, const StateEquation &equation,
                                       const HorizonSpace &space, Sweeps &sweeps, Quantities &quantities)
    : variables_(variables), space_(space),
      screened_(variables.level()), bounds_{Vector(space.n_owned()), Vector(space.n_owned()),
                                            std::vector<unsigned char>(space.n_owned(), 1)} {
  std::vector<bool> is_bound(model.constraints.size());
  for (int step = 0; step < space.n_steps(); ++step)
    try {
      sweeps.go_to(step);
      PointwiseSet &set = of_steps_.emplace_back(variables, model, equation, screened_);
      for (std::size_t j = 0; j < is_bound.size(); ++j)
        if (!model.constraints[j].is_final || step + 1 == space.n_steps())
          is_bound[j] = set.take_as_bound(model.constraints[j]);
      join_bounds(step);
      first_conditions_.push_back(first_conditions_.back() + set.conditions().conditions.size());
    } catch (const Error &error) {
      throw Error(error.what() + say_when(*variables.time(), step + 1));
    }
  list(model, equation, quantities, is_bound);
}

void HorizonConstraints::join_bounds(int step) {
  const Bounds &own = of_steps_[step].bounds();
  variables_.level().communicator().together([&] {
    for (std::size_t i = 0; i < space_.slice_size(); ++i) {
      const std::size_t k = space_.entry(step, i);
      const bool is_new = step == 0 || k != space_.entry(0, i);
      bounds_.lower[k] = is_new ? own.lower[i] : std::max(bounds_.lower[k], own.lower[i]);
      bounds_.upper[k] = is_new ? own.upper[i] : std::min(bounds_.upper[k], own.upper[i]);
      bounds_.prescribed[k] = own.prescribed[i];
      if (const Layout &layout = variables_.layout(0); bounds_.lower[k] > bounds_.upper[k])
        throw Error(text("No value of the steady unknown '",
                         variables_.components()[layout.index(layout.slot_at(i))].name,
                         "' meets its bounds and boundary values at all steps: it would have to be at least ",
                         bounds_.lower[k], " and at most ", bounds_.upper[k], ". Widen them, or let it vary."));
    }
  });
}

void HorizonConstraints::list(const Model &model, const StateEquation &equation, Quantities &quantities,
                              const std::vector<bool> &is_bound) {
  for (std::size_t j = 0; j < model.constraints.size(); ++j) {
    if (is_bound[j])
      continue;
    const auto &[quantity, lower, upper, name, is_final] = model.constraints[j];
    const std::size_t number = quantities.size();
    quantities.add(quantity, name, true);
    const bool is_linear = quantities.degree(number).value_or(2) <= 1 && !quantities.has_kinks(number) &&
                           (equation.is_linear() || !quantities.has_states(number));
    const bool is_once = is_final || quantities.is_steady(number);
    for (int step = is_once ? space_.n_steps() - 1 : 0; step < space_.n_steps(); ++step) {
      listed_.push_back({static_cast<std::int64_t>(rows_.size()), lower, upper, is_linear,
                         is_once ? name : text(name, " at t = ", variables_.time()->after(step + 1))});
      rows_.push_back({number, step});
    }
  }
}

// The conditions of a model are either all on steady unknowns or all on those of a step.
PointwiseConstraints HorizonConstraints::conditions() const {
  PointwiseConstraints all{static_cast<std::size_t>(variables_.layout(0).width())};
  std::vector<decltype(all.evaluate)> evaluators;
  for (int step = 0; step < space_.n_steps(); ++step) {
    PointwiseConstraints own = of_steps_[step].conditions();
    for (PointwiseConstraints::Condition condition : own.conditions) {
      condition.first += (space_.is_steady(0) ? 0 : step) * space_.slice_size();
      all.conditions.push_back(condition);
    }
    evaluators.push_back(std::move(own.evaluate));
  }
  all.evaluate = [this, evaluators = std::move(evaluators)](std::size_t k, const double *entries, double *gradient,
                                                            double *hessian) {
    const auto step =
        std::upper_bound(first_conditions_.begin(), first_conditions_.end(), k) - first_conditions_.begin() - 1;
    return evaluators[step](k - first_conditions_[step], entries, gradient, hessian);
  };
  return all;
}

int HorizonConstraints::step_of(std::int64_t id) const {
  return row(id) ? row(id)->step : screened_.step_of(ScreenedConstraints::constraint_of(id));
}

bool HorizonConstraints::are_linear() const {
  return screened_.are_linear() &&
         std::all_of(listed_.begin(), listed_.end(), [](const Constraint &one) { return one.is_linear; });
}

std::vector<Lagrangian::Factors>
HorizonConstraints::by_step(const ScreenedConstraints::Multipliers &multipliers) const {
  std::vector<Lagrangian::Factors> factors(space_.n_steps());
  for (const auto &[id, multiplier] : multipliers)
    if (const Row *listed = row(id))
      factors[listed->step].of_quantities.emplace_back(listed->quantity, multiplier);
    else
      factors[step_of(id)].of_screened.emplace_back(id, multiplier);
  return factors;
}

void HorizonConstraints::add_fields(const Summary &summary, int step, std::vector<NodalField> &fields) const {
  const double weight = space_.weight(0);
  Summary own;
  own.solution = space_.at_step(summary.solution.values(), step);
  own.bound_multipliers = Covector(space_.slice_size());
  for (std::size_t i = 0; i < space_.slice_size() && !summary.bound_multipliers.empty(); ++i)
    own.bound_multipliers[i] = summary.bound_multipliers[space_.entry(step, i)] /
                               space_.weight(static_cast<int>(space_.entry(step, i) / space_.slice_size()));
  for (std::size_t k = first_conditions_[step];
       k < std::min(first_conditions_[step + 1], summary.nodal_multipliers.size()); ++k)
    own.nodal_multipliers.push_back(summary.nodal_multipliers[k] / weight);
  for (const auto &[id, multiplier] : summary.screened_multipliers)
    if (step_of(id) == step)
      own.screened_multipliers.emplace_back(id, multiplier / variables_.time()->step_size());
  of_steps_[step].add_fields(own, fields);
}

} // namespace wsm::internal
