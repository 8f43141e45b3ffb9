#pragma once

#include "core/stopping/kkt_test.h"

namespace wsm::internal {

/// What the user hears of a run: each iterate, and the summary.
class Record {
public:
  Record(const Options &options, const FeasibleSet &set, Watchdog &watchdog)
      : options_(options), set_(set), watchdog_(watchdog) {}

  std::size_t &linear_iterations() { return iteration_.linear_iterations; }
  std::size_t &n_repaired() { return n_repaired_; }
  int n_steps() const { return iteration_.number; }
  bool is_at_limit() const { return iteration_.number >= options_.max_iterations; }

  void count_step(double length, std::size_t n_working);
  /// Hands the iterate, at which the set is linearised, to the callback. Rows are active where the cone has no room.
  /// An iterate is feasible if it has a derivative.
  void publish(const Iterate &iterate, const Room &cone, double direction_norm);
  /// `multipliers` are those of the first rows.
  Summary summarise(Problem &problem, Iterate iterate, const Room &cone, Eigen::VectorXd multipliers,
                    const Ending &ending);

private:
  void describe(const Iterate &iterate, const Room &cone);
  void add_multipliers(const Iterate &iterate, const Eigen::VectorXd &multipliers, Summary &summary) const;

  const Options &options_;
  const FeasibleSet &set_;
  Watchdog &watchdog_;
  Iteration iteration_;
  int n_published_ = 0;
  std::size_t n_repaired_ = 0;
};

} // namespace wsm::internal
