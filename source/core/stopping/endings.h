#pragma once

#include "core/steps/search.h"
#include "core/stopping/kkt_test.h"

namespace wsm::internal {

/// Watches the iterates for signs that a run is getting nowhere.
class ProgressTest {
public:
  /// Takes note of a measured iterate.
  void observe(const Iterate &iterate, const Sizes &sizes, const KktTest &kkt);
  void record(const Step &step);

  /// The steps within the rounding of J since the residual last fell.
  int n_idle_steps() const { return n_idle_steps_; }
  /// Whether the iterates run away: they have kept growing far beyond their first sizes, or J has fallen absurdly.
  bool is_diverging() const;
  /// Whether they have come that far at all.
  bool is_far() const { return n_far_steps_ > 0; }

private:
  Eigen::ArrayXd first_sizes_;
  double first_objective_ = 0;
  double objective_ = 0;
  double farthest_ = 0;
  int n_far_steps_ = 0;
  double least_residual_ = infinity;
  int n_idle_steps_ = 0;
};

/// The ways for a run to end, each with its message.
namespace ending {

Ending converged(const KktTest &kkt);
Ending stalled(const KktTest &kkt, bool is_idle);
/// The KKT test is met, but Newton's step promises a gain that is not there.
Ending contradicted();
Ending unbounded(const Iterate &iterate, const Sizes &sizes);
Ending iteration_limit(int limit);

} // namespace ending
} // namespace wsm::internal
