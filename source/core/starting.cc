// The working set method's way to its first feasible iterate.

#include "core/classic.h"
#include "core/restoration.h"
#include "core/working_set_method.h"

namespace wsm::internal {

void WorkingSetMethod::begin() {
  record_.is_feasible = false;
  const bool is_repaired = nodal_.repair(iterate_.u, &n_repaired_);
  nodal_.linearise(iterate_.u);
  if (!is_repaired)
    throw Ending{Status::infeasible, "A node cannot be moved so that it satisfies its nodal constraint."};

  // A start on a bound may lie on the edge of a function's domain, as 0 does for log(x).
  const Vector start = iterate_.u;
  for (unsigned attempt = 1; !rows_.move_to(iterate_.u); ++attempt) {
    if (attempt > 4 || !is_dense_) {
      iterate_.u = start;
      throw Ending{Status::evaluation_error, "A constraint or its derivative is not a finite number at the start. "
                                             "Choose a start where all functions are defined."};
    }
    iterate_.u = nearby_point(model_, start, attempt, 1e-2);
  }
  nodal_.linearise(iterate_.u);
}

void WorkingSetMethod::restore() {
  const auto is_feasible = [&] {
    const bool holds = metric_.method() == Method::classic
                           ? rows_.empty() || rows_.violations(rows_.values()).maxCoeff() <= classic_tolerance
                           : rows_.are_satisfied(rows_.values());
    return holds && !rows_.watch_violated(iterate_.u);
  };
  const Eigen::VectorXd multipliers = rows_.multipliers;
  std::optional<Restoration> restoration;
  for (unsigned attempt = 1;; ++attempt) {
    while (!is_feasible()) {
      iterate_.objective = problem_.objective(iterate_.u);
      report(std::numeric_limits<double>::quiet_NaN());
      if (!restoration)
        restoration.emplace(model_);
      const double length = restoration->step(iterate_.u);
      record_.n_working = (rows_.multipliers.array() != 0).count();
      count_step(length);
    }
    iterate_.objective = problem_.objective(iterate_.u);
    if (std::isfinite(iterate_.objective))
      if (auto first = differentiated(problem_, iterate_.u, iterate_.objective)) {
        iterate_ = std::move(*first);
        break;
      }
    const Bounds &bounds = nodal_.bounds();
    const auto u = view(iterate_.u).array();
    const bool is_on_bound = (u == view(bounds.lower).array() || u == view(bounds.upper).array()).any();
    if (attempt > 4 || !is_dense_ || !is_on_bound ||
        !rows_.move_to(iterate_.u = nearby_point(model_, iterate_.u, attempt, 1e-2)))
      throw Ending{Status::evaluation_error, "The objective or its derivative is not a finite number at the first "
                                             "feasible point. Choose a start where it is defined."};
  }
  rows_.multipliers.setZero();
  rows_.multipliers.head(multipliers.size()) = multipliers;
  record_.is_feasible = true;
  was_start_infeasible_ = n_repaired_ > 0 || record_.number > 0;
  first_objective_ = iterate_.objective;
  first_size_ = max_norm(iterate_.u, space_.communicator());
}

} // namespace wsm::internal
