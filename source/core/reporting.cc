// The working set method's records: iterations, endings and the summary.

#include "core/classic.h"
#include "core/text.h"
#include "core/working_set_method.h"

namespace wsm::internal {

using Eigen::Index;

void WorkingSetMethod::describe_iterate() {
  const Room cone = metric_.method() == Method::classic
                        ? rows_.cone(Eigen::VectorXd::Constant(rows_.size(), classic_tolerance))
                        : stationarity_.cone();
  record_.objective = iterate_.objective;
  record_.max_violation =
      std::max(nodal_.max_violation(), rows_.empty() ? 0 : rows_.violations(rows_.values()).maxCoeff());
  record_.n_active = nodal_.n_active();
  record_.active_constraints.clear();
  for (Index j = 0; j < rows_.size(); ++j)
    if (cone.lower[j] == 0 || cone.upper[j] == 0) {
      ++record_.n_active;
      if (!rows_.is_bound(j))
        record_.active_constraints.push_back(rows_[j].id);
    }
}

void WorkingSetMethod::publish() {
  describe_iterate();
  n_published_ = record_.number + 1;
  if (options_.callback)
    space_.communicator().together([&] { options_.callback(record_, iterate_.u); });
}

void WorkingSetMethod::report(double direction_norm) {
  record_.direction_norm = direction_norm;
  publish();
  const bool is_done = metric_.method() == Method::classic ? direction_norm < stationarity_.tolerance()
                                                           : record_.is_feasible && stationarity_.is_met();
  if (record_.number >= options_.max_iterations)
    throw is_done
        ? converged()
        : Ending{Status::iteration_limit, text("The limit of ", options_.max_iterations, " iterations was reached.")};
  if (!is_done)
    watchdog_.poll();
}

Ending WorkingSetMethod::converged() const {
  if (metric_.method() == Method::classic)
    return {Status::converged, text("The direction's length ", record_.direction_norm, " is below the tolerance ",
                                    stationarity_.tolerance(), ".")};
  const double relative = stationarity_.residual() > 0 ? stationarity_.residual() / stationarity_.scale() : 0;
  return {Status::converged,
          text("The relative KKT residual ", relative, " is within the tolerance ", stationarity_.tolerance(), ".")};
}

Ending WorkingSetMethod::at_standstill(const std::string &cause) {
  if (!stationarity_.is_met())
    stationarity_.admit_rounding_scale(iterate_.u);
  return stationarity_.is_met() ? converged() : stalled(cause);
}

Ending WorkingSetMethod::stalled(const std::string &cause) const {
  const double residual = is_measured_ ? stationarity_.residual() / stationarity_.scale() : record_.direction_norm;
  return {Status::stalled,
          text(cause, ", with the KKT residual at ", residual, " and the tolerance at ", stationarity_.tolerance(),
               ". A function may not be smooth here, or the tolerance may be too tight.")};
}

Summary WorkingSetMethod::summarise(const Ending &ending) {
  if (n_published_ <= record_.number) {
    record_.direction_norm = std::numeric_limits<double>::quiet_NaN();
    publish();
  }
  if (ending.status == Status::infeasible)
    iterate_.objective = problem_.objective(iterate_.u);
  describe_iterate();

  Summary summary;
  summary.status = ending.status;
  summary.message = ending.message;
  summary.method = metric_.method();
  summary.n_repaired = n_repaired_;
  summary.stationarity_scale = is_measured_ ? stationarity_.scale() : 1;
  summary.last = record_;
  if (is_measured_)
    summary.last.direction_norm = stationarity_.residual();

  // A stop in the middle of an iteration may leave rows that were never measured.
  Eigen::VectorXd multipliers = is_measured_ ? stationarity_.multipliers() : rows_.multipliers;
  if (multipliers.size() > rows_.size() || !record_.is_feasible)
    multipliers.resize(0);
  multipliers.conservativeResizeLike(Eigen::VectorXd::Zero(rows_.size()));
  Covector residual = record_.is_feasible ? iterate_.derivative : Covector(iterate_.u.size());
  rows_.add_to(residual, multipliers);
  nodal_.remove_reactions(residual, &summary.bound_multipliers, &summary.nodal_multipliers);

  summary.multipliers = to_vector(multipliers.head(rows_.n_listed()));
  const Room room = rows_.room();
  for (Index j = 0; j < rows_.size(); ++j) {
    const double m = multipliers[j];
    if (m == 0)
      continue;
    summary.complementarity = std::max(summary.complementarity, std::abs(m * (m > 0 ? room.upper[j] : room.lower[j])));
    if (rows_.is_bound(j))
      summary.bound_multipliers[rows_.bounded_entry(j)] = m;
    else if (rows_.is_screened(j))
      summary.screened_multipliers.emplace_back(rows_[j].id, m);
  }
  summary.solution = std::move(iterate_.u);
  return summary;
}

} // namespace wsm::internal
