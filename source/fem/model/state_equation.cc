#include "fem/model/state_equation.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// A failure this many solves ago was in the last search for a step, or nearly.
constexpr std::size_t recent_solves = 100;

Vector negated_or_nan(std::optional<Vector> solution, std::size_t size) {
  return solution ? std::move(*solution *= -1) : Vector(size, not_a_number);
}

template <class Item>
const Item *pointer_to(const std::optional<Item> &item) {
  return item ? &*item : nullptr;
}

} // namespace

StateEquation::StateEquation(const Variables &variables, const Model &model) : variables_(variables) {
  terms_.reserve(model.equation.size());
  for (const Model::Term &term : model.equation)
    terms_.emplace_back(variables.level(), term, variables.components()).keep_coefficients();
  for (int part = 1; part < variables.n_parts(); ++part) {
    const Stage &stage = stages_.emplace_back(variables, part, model, terms_);
    is_linear_ &= stage.is_linear() && stage.boundary_values().are_linear();
    has_dependent_values_ |= stage.boundary_values().depend_on_unknowns();
  }
  if (variables.time())
    renew();
}

void StateEquation::renew() {
  latest_ = linearised_ = kept_ = std::nullopt;
  failed_.reset();
  linearisation_.reset();
  suggested_.clear();
  bool has_guess = false;
  for (Stage &stage : stages_) {
    stage.renew();
    has_guess |= stage.has_guess();
  }
  if (!stages_.empty() && (variables_.step() > 1 || !has_guess))
    suggest(variables_.previous());
}

double StateEquation::distance(const Solved *solved, const Vector &unknowns) const {
  return solved ? max_norm(Vector(unknowns).add(-1, solved->parts[0]), variables_.level().communicator()) : infinity;
}

const StateEquation::Solved *StateEquation::find(const Vector &unknowns) const {
  for (const Solved *solved : {pointer_to(linearised_), pointer_to(latest_), pointer_to(kept_)})
    if (solved && !variables_.level().communicator().any(solved->parts[0].values() != unknowns.values()))
      return solved;
  return nullptr;
}

std::optional<StateEquation::Solved> StateEquation::solve_stages(const Vector &unknowns, const Solved *start) {
  Solved solved{{unknowns}, std::vector<std::shared_ptr<const StageSolver>>(stages_.size())};
  Values values(variables_, solved.parts);
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    StageNewton newton(stages_[k], values);
    if (const auto outcome = newton.solve(start ? &start->parts[k + 1] : nullptr);
        outcome != StageNewton::Outcome::solved) {
      failed_stage_ = k;
      failure_ = outcome;
      return {};
    }
    solved.parts.push_back(newton.take_state());
    solved.solvers[k] = newton.take_solver();
  }
  return solved;
}

void StateEquation::suggest(Parts start) {
  suggested_.push_back({std::move(start)});
  failed_.reset();
}

const Parts *StateEquation::solve(const Vector &unknowns) {
  if (const Solved *known = find(unknowns))
    return &known->parts;
  if (failed_ && !variables_.level().communicator().any(failed_->values() != unknowns.values()))
    return nullptr;
  ++counts_.state_solves;
  // A solve that is stopped counts as failed, so that writing the results does not start it again.
  failed_ = unknowns;

  // A suggestion may be a poor one, so the first guess gets its turn after those.
  std::vector<std::pair<double, const Solved *>> starts;
  const Solved *linearised = pointer_to(linearised_), *latest = pointer_to(latest_);
  const Solved *nearer = distance(linearised, unknowns) <= distance(latest, unknowns) ? linearised : latest;
  starts.emplace_back(distance(nearer, unknowns), nearer);
  for (const Solved &suggestion : suggested_)
    starts.emplace_back(distance(&suggestion, unknowns), &suggestion);
  std::stable_sort(starts.begin(), starts.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
  if (latest_)
    latest_->solvers.clear();
  for (const auto &[how_far, start] : starts) {
    if (std::optional<Solved> solved = solve_stages(unknowns, start)) {
      failed_.reset();
      latest_ = std::move(solved);
      return &latest_->parts;
    }
    if (start == nearer)
      break;
  }
  last_failure_ = counts_.state_solves;
  return nullptr;
}

bool StateEquation::has_failed_lately() const {
  return last_failure_ && counts_.state_solves < *last_failure_ + recent_solves;
}

void StateEquation::explain_failure(const Vector &unknowns) {
  Values values(variables_, {unknowns});
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    values.set(stages_[k].part(), stages_[k].first_guess(values).data());
    stages_[k].explain_failure(values);
    if (k == failed_stage_ || StageNewton(stages_[k], values).solve(nullptr) != StageNewton::Outcome::solved)
      return;
  }
}

std::shared_ptr<const StateEquation::Linearisation> StateEquation::linearise(const Vector &unknowns) {
  if (!solve(unknowns))
    throw Error("A derivative was asked for at unknowns for which the state equation cannot be solved.");
  const Solved *solved = find(unknowns);
  if (solved == pointer_to(linearised_) && linearisation_)
    return linearisation_;
  linearised_ = *solved;
  suggested_.clear();
  if (is_linear_ && linearisation_)
    return linearisation_;
  linearisation_.reset();
  const Values values(variables_, linearised_->parts);
  Linearisation at{std::move(linearised_->solvers), {}, {}};
  at.solvers.resize(stages_.size());
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    if (!at.solvers[k])
      at.solvers[k] = stages_[k].solver_at(values);
    at.couplings.emplace_back();
    for (std::size_t part = 0; part <= k; ++part)
      at.couplings[k].push_back(stages_[k].derivative_by(static_cast<int>(part), values));
    at.by_previous.emplace_back();
    for (int part = variables_.n_parts(); part < variables_.n_varied_parts(); ++part)
      at.by_previous[k].push_back(stages_[k].derivative_by(part, values));
    stages_[k].boundary_values().add_slopes(values, at.boundary_slopes);
  }
  return linearisation_ = std::make_shared<const Linearisation>(std::move(at));
}

double StateEquation::rounding_error(const Vector &unknowns) {
  const std::shared_ptr<const Linearisation> at = linearise(unknowns);
  const Parts &parts = *solve(unknowns);
  Values values(variables_, parts);
  double largest = 0;
  for (std::size_t k = 0; k < stages_.size(); ++k)
    largest = std::max(largest, StageNewton(stages_[k], values).rounding_error(parts[k + 1], *at->solvers[k]));
  return largest;
}

Parts StateEquation::tangent(const Linearisation &at, const Vector &change, double reduction,
                             const Parts &of_previous) {
  ++counts_.linearised_solves;
  Parts changes = {change};
  std::vector<Covector> on_boundary;
  if (has_dependent_values_) {
    Forces lifted(variables_);
    add_product(at.boundary_slopes, false, Values(variables_, changes), lifted);
    on_boundary = std::move(lifted).condense();
  }
  for (std::size_t k = 0; k < stages_.size(); ++k) {
    const StageSolver &solver = *at.solvers[k];
    const bool is_lifted = stages_[k].boundary_values().depend_on_unknowns();
    const Vector lift = is_lifted ? Vector(on_boundary[k + 1].values()) : Vector();
    Covector load = is_lifted ? solver.linear().matrix() * lift : Covector(stages_[k].space().n_owned());
    for (std::size_t part = 0; part <= k; ++part)
      if (!at.couplings[k][part]->empty())
        load.add(1, *at.couplings[k][part] * changes[part]);
    for (std::size_t part = 0; part < of_previous.size(); ++part)
      if (!at.by_previous[k][part]->empty())
        load.add(1, *at.by_previous[k][part] * of_previous[part]);
    changes.push_back(negated_or_nan(solver.solve(std::move(load), reduction), stages_[k].space().n_owned()));
    if (is_lifted)
      changes.back().add(1, lift);
  }
  return changes;
}

StateEquation::Adjoint StateEquation::adjoint(const Linearisation &at, std::vector<Covector> forces, double reduction) {
  ++counts_.adjoint_solves;
  Adjoint result{{}, Parts(forces.size()), std::vector<Covector>(forces.size())};
  result.by_previous.assign(std::make_move_iterator(forces.begin() + variables_.n_parts()),
                            std::make_move_iterator(forces.end()));
  Values reactions(variables_);
  for (std::size_t k = stages_.size(); k-- > 0;) {
    const StageSolver &solver = *at.solvers[k];
    Covector &own = forces[k + 1];
    const Vector &p = result.multipliers[k + 1] = negated_or_nan(solver.solve(own, reduction, true), own.size());
    for (std::size_t part = 0; part <= k; ++part)
      if (!at.couplings[k][part]->empty())
        forces[part].add(1, at.couplings[k][part]->transposed_times(p));
    for (std::size_t part = 0; part < result.by_previous.size(); ++part)
      if (!at.by_previous[k][part]->empty())
        result.by_previous[part].add(1, at.by_previous[k][part]->transposed_times(p));
    if (stages_[k].boundary_values().depend_on_unknowns()) {
      result.reactions[k + 1] = std::move(own.add(1, solver.linear().matrix().transposed_times(p)));
      reactions.set(static_cast<int>(k) + 1, result.reactions[k + 1].data());
    }
  }
  result.derivative = std::move(forces[0]);
  if (has_dependent_values_) {
    Forces through_boundary(variables_);
    add_product(at.boundary_slopes, true, reactions, through_boundary);
    result.derivative.add(1, std::move(through_boundary).condense()[0]);
  }
  return result;
}

void StateEquation::add_boundary_curvature(const Values &values, const Adjoint &adjoint,
                                           std::vector<NodalEntry> &entries) const {
  for (std::size_t k = 0; k < stages_.size(); ++k)
    stages_[k].boundary_values().add_curvature(values, adjoint.reactions[k + 1], entries);
}

} // namespace wsm::internal
