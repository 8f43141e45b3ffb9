#include "core/start/first_iterate.h"

#include "core/start/measured_sizes.h"
#include "core/start/restoration.h"
#include "core/stopping/endings.h"

namespace wsm::internal {

using Eigen::VectorXd;

namespace {

/// A start on a bound may lie on the edge of a function's domain, as 0 does for log(x). So many points this far inside,
/// relative to the sizes, are tried.
constexpr unsigned most_attempts = 4;
constexpr double inside_distance = 1e-2;

} // namespace

bool FirstIterate::step_inside(Iterate &iterate, const Vector &from, unsigned attempt) {
  iterate.u = nearby_point(problem_.space(), set_.nodal, sizes_, from, attempt, inside_distance);
  return set_.linearise(iterate.u);
}

void FirstIterate::repair(Iterate &iterate) {
  if (!set_.nodal.repair(iterate.u, &record_.n_repaired())) {
    set_.nodal.linearise(iterate.u);
    throw Ending{Status::infeasible, "A node cannot be moved so that it satisfies its nodal constraint."};
  }
  if (set_.linearise(iterate.u))
    return;
  const Vector start = iterate.u;
  for (unsigned attempt = 1; attempt <= most_attempts && set_.blocks.are_numbers(); ++attempt)
    if (step_inside(iterate, start, attempt))
      return;
  iterate.u = start;
  throw Ending{Status::evaluation_error, "A constraint or its derivative is not a finite number at the start.",
               "Choose a start where all functions are defined."};
}

bool FirstIterate::is_feasible(const Vector &u, bool allows_hidden_terms) {
  ConstraintRows &rows = set_.rows;
  const VectorXd scales = allows_hidden_terms ? VectorXd(rows.scales() + rows.hidden_scales()) : rows.scales();
  const bool holds = tolerance_ ? rows.max_violation() <= *tolerance_ : rows.are_satisfied(rows.values(), scales);
  return holds && !rows.watch_violated(u);
}

void FirstIterate::restore(Iterate &iterate) {
  Restoration restoration(problem_, set_, sizes_, route_.make(Method::classic));
  bool has_measured_all = false;
  do {
    record_.publish(iterate, tolerance_ ? set_.rows.cone(*tolerance_) : kkt_.cone(), not_a_number);
    if (record_.is_at_limit())
      throw ending::iteration_limit(record_.n_steps());
    watchdog_.poll("restoring feasibility");
    double length = restoration.newton_step(iterate);
    if (length == 0 && is_feasible(iterate.u, true))
      return record_.count_step(0, 0);
    // A variable that merely started tiny has hardly been allowed to move.
    if (length == 0 && !std::exchange(has_measured_all, true) && measure_sizes(set_, sizes_, iterate, {}, watchdog_)) {
      restoration.reset();
      length = restoration.newton_step(iterate);
    }
    if (length == 0)
      restoration.restart(iterate);
    record_.count_step(length > 0 ? length : 1, (set_.rows.multipliers.array() != 0).count());
  } while (!is_feasible(iterate.u, false));
}

void FirstIterate::find(Iterate &iterate) {
  const Vector start = set_.blocks.are_numbers() ? iterate.u : Vector();
  const VectorXd multipliers = set_.rows.multipliers;
  repair(iterate);
  for (unsigned attempt = 1;; ++attempt) {
    const bool is_violated = !is_feasible(iterate.u, false);
    iterate.objective = problem_.objective(iterate.u);
    // At zero a nonlinear constraint's slope may vanish, or nearly, and then gives no size or a wrong one.
    if (is_violated && attempt == 1 && !set_.rows.are_linear())
      measure_sizes(set_, sizes_, iterate, start, watchdog_);
    if (is_violated)
      restore(iterate);
    if (std::optional<Iterate> first = differentiated(problem_, iterate.u, iterate.objective)) {
      iterate = std::move(*first);
      break;
    }
    const Bounds &bounds = set_.nodal.bounds();
    const auto u = view(iterate.u).array();
    const bool is_on_bound =
        set_.blocks.communicator().any((u == view(bounds.lower).array() || u == view(bounds.upper).array()).any());
    if (attempt > most_attempts || !set_.blocks.are_numbers() || !is_on_bound ||
        !step_inside(iterate, Vector(iterate.u), attempt))
      throw Ending{Status::evaluation_error,
                   "The objective or its derivative is not a finite number at the first feasible point.",
                   "Choose a start where it is defined."};
  }
  if (!set_.rows.holds_estimates)
    set_.rows.set_multipliers(multipliers);
}

} // namespace wsm::internal
