#include "fem/model/screened_constraints.h"

namespace wsm::internal {
namespace {

/// A violation of this share of a constraint's largest terms is a little above the error of a state solve.
constexpr double screening_share = 1e-12;

} // namespace

void ScreenedConstraints::add(NodalConstraint constraint, bool is_linear, int step, std::size_t origin) {
  families_.push_back(families_by_origin_.try_emplace(origin, constraints_.size()).first->second);
  constraints_.push_back(std::move(constraint));
  is_linear_.push_back(is_linear);
  steps_.push_back(step);
}

void ScreenedConstraints::clear() {
  constraints_.clear();
  is_linear_.clear();
  steps_.clear();
  families_.clear();
  families_by_origin_.clear();
}

void ScreenedConstraints::for_each(const ValuesAt &values_at,
                                   const std::function<void(std::size_t, const Values &)> &visit) const {
  for (std::size_t j = 0; j < constraints_.size();) {
    const int step = steps_[j];
    for (const Values values = values_at(step); j < constraints_.size() && steps_[j] == step; ++j)
      visit(j, values);
  }
}

std::optional<ScreenedConstraints::Local> ScreenedConstraints::find(std::int64_t id) const {
  const auto global = static_cast<int>(id % first_id);
  if (id < first_id || !level_.layout().owns(global))
    return {};
  const std::size_t constraint = constraint_of(id);
  const std::vector<int> &nodes = constraints_[constraint].formula.nodes();
  const auto found = std::lower_bound(nodes.begin(), nodes.end(), level_.layout().local(global));
  return Local{constraint, static_cast<std::size_t>(found - nodes.begin())};
}

double ScreenedConstraints::share_of_value(std::int64_t id, const Values &values) const {
  const std::optional<Local> local = find(id);
  return local ? constraints_[local->constraint].formula.evaluate(local->k, values) : 0;
}

void ScreenedConstraints::add_forces(const Multipliers &multipliers, const Values &values, Forces &forces) const {
  for (const auto &[id, multiplier] : multipliers)
    if (const std::optional<Local> local = find(id)) {
      const NodalFormula &formula = constraints_[local->constraint].formula;
      formula.evaluate(local->k, values);
      for (std::size_t j = 0; j < formula.indices().size(); ++j)
        forces.add(formula.indices()[j], formula.nodes()[local->k], multiplier * formula.slope(j));
    }
}

void ScreenedConstraints::add_curvature(const Multipliers &multipliers, const Values &values,
                                        std::vector<NodalEntry> &entries) const {
  for (const auto &[id, multiplier] : multipliers)
    if (const std::optional<Local> local = find(id))
      constraints_[local->constraint].formula.add_curvature(local->k, values, multiplier, entries);
}

std::vector<Constraint> ScreenedConstraints::most_violated(const ValuesAt &values_at,
                                                           const std::vector<Constraint> &watched,
                                                           std::size_t most) const {
  // The violation relative to the constraint's terms, the id, the two ends and the position.
  using Candidate = std::array<double, 7>;
  std::vector<Candidate> candidates;
  const auto keep_worst = [&] {
    std::sort(candidates.begin(), candidates.end(), std::greater<>());
    candidates.resize(std::min(candidates.size(), most));
  };
  for_each(values_at, [&](std::size_t j, const Values &values) {
    const auto &[formula, lower, upper, name, place, is_kinked] = constraints_[j];
    std::vector<double> excesses(formula.nodes().size());
    double terms = std::numeric_limits<double>::min();
    for (std::size_t k = 0; k < excesses.size(); ++k) {
      const double value = formula.evaluate(k, values);
      // Watching a value that is NaN makes the point count as one that cannot be evaluated.
      excesses[k] = std::isnan(value) ? infinity : std::max(lower[k] - value, value - upper[k]);
      terms = std::fmax(terms, formula.terms());
    }
    terms = level_.communicator().max(terms);
    for (const Constraint &constraint : watched)
      if (const std::optional<Local> local = find(constraint.id); local && local->constraint == j)
        excesses[local->k] = 0;
    for (std::size_t k = 0; k < excesses.size(); ++k)
      if (excesses[k] > screening_share * terms) {
        const auto [x, y, z] = level_.position(formula.nodes()[k]);
        candidates.push_back(
            {excesses[k] / std::max(terms, 1e-100), static_cast<double>(id_of({j, k})), lower[k], upper[k], x, y, z});
      }
  });
  keep_worst();
  std::vector<double> numbers;
  for (const Candidate &candidate : candidates)
    numbers.insert(numbers.end(), candidate.begin(), candidate.end());
  numbers = level_.communicator().gather(numbers);
  candidates.resize(numbers.size() / 7);
  for (std::size_t k = 0; k < numbers.size(); ++k)
    candidates[k / 7][k % 7] = numbers[k];
  keep_worst();

  std::vector<Constraint> found;
  found.reserve(candidates.size());
  for (const auto &[excess, number, lower, upper, x, y, z] : candidates) {
    const auto id = static_cast<std::int64_t>(number);
    const std::size_t j = constraint_of(id);
    found.push_back({id, lower, upper, is_linear_[j], constraints_[j].name + " at " + level_.describe({x, y, z})});
  }
  return found;
}

Vector ScreenedConstraints::touching(const Multipliers &multipliers) const {
  Vector signs(level_.n_owned() * constraints_.size());
  for (const auto &[id, multiplier] : multipliers)
    if (const std::optional<Local> local = find(id))
      signs[constraints_[local->constraint].formula.nodes()[local->k] * constraints_.size() + local->constraint] =
          std::copysign(1, multiplier);
  return signs;
}

} // namespace wsm::internal
