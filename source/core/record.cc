#include "core/record.h"

namespace wsm::internal {

using Eigen::Index;

void Record::count_step(double length, std::size_t n_working) {
  ++iteration_.number;
  iteration_.step = length;
  iteration_.n_working = n_working;
}

void Record::describe(const Iterate &iterate, const Room &cone) {
  const ConstraintRows &rows = set_.rows;
  iteration_.is_feasible = set_.blocks.communicator().any(!iterate.derivative.empty());
  iteration_.objective = iterate.objective;
  iteration_.max_violation = std::max(set_.nodal.max_violation(), rows.max_violation());
  iteration_.n_active = set_.nodal.n_active();
  iteration_.active_constraints.clear();
  for (Index j = 0; j < rows.size(); ++j)
    if (cone.lower[j] == 0 || cone.upper[j] == 0) {
      ++iteration_.n_active;
      if (!rows.is_bound(j))
        iteration_.active_constraints.push_back(rows[j].id);
    }
}

void Record::publish(const Iterate &iterate, const Room &cone, double direction_norm) {
  describe(iterate, cone);
  iteration_.direction_norm = direction_norm;
  // An iteration starts again when its rows become implicit.
  if (std::exchange(n_published_, iteration_.number + 1) > iteration_.number || !options_.callback)
    return;
  watchdog_.without_polls(
      [&] { set_.blocks.communicator().together([&] { options_.callback(iteration_, iterate.u); }); });
  watchdog_.note_iterate();
}

void Record::add_multipliers(const Iterate &iterate, const Eigen::VectorXd &multipliers, Summary &summary) const {
  const ConstraintRows &rows = set_.rows;
  Covector residual = iteration_.is_feasible ? iterate.derivative : Covector(iterate.u.size());
  rows.add_to(residual, multipliers);
  set_.nodal.remove_reactions(residual, &summary.bound_multipliers, &summary.nodal_multipliers);

  summary.multipliers = to_vector(multipliers.head(rows.n_listed()));
  const Room room = rows.room();
  for (Index j = 0; j < rows.size(); ++j) {
    const double m = multipliers[j];
    if (m == 0)
      continue;
    summary.complementarity = std::max(summary.complementarity, std::abs(m * (m > 0 ? room.upper[j] : room.lower[j])));
    if (rows.is_bound(j))
      summary.bound_multipliers[rows.bounded_entry(j)] = m;
    else if (rows.is_screened(j))
      summary.screened_multipliers.emplace_back(rows[j].id, m);
  }
}

Summary Record::summarise(Problem &problem, Iterate iterate, const Room &cone, Eigen::VectorXd multipliers,
                          const Ending &ending) {
  if (n_published_ <= iteration_.number)
    publish(iterate, cone, not_a_number);
  else if (!iteration_.is_feasible)
    describe(iterate, cone);

  Summary summary;
  // `stalled` promises a feasible iterate.
  summary.status = ending.status == Status::stalled && !iteration_.is_feasible ? Status::infeasible : ending.status;
  summary.n_repaired = n_repaired_;
  summary.last = iteration_;

  // A stop in the middle of an iteration may leave rows that were never measured.
  if (multipliers.size() > set_.rows.size() || !iteration_.is_feasible)
    multipliers.resize(0);
  multipliers.conservativeResizeLike(Eigen::VectorXd::Zero(set_.rows.size()));
  add_multipliers(iterate, multipliers, summary);

  const std::string cause = ending.guess.empty() ? "" : problem.cause_of_failure(iterate.u);
  summary.message = summary.status != ending.status ? "No feasible point was found. " + ending.message : ending.message;
  if (!ending.guess.empty())
    summary.message += ' ' + (cause.empty() ? ending.guess : cause);
  summary.solution = std::move(iterate.u);
  return summary;
}

} // namespace wsm::internal
