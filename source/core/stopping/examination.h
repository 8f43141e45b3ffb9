#pragma once

#include "core/steps/direction.h"

namespace wsm::internal {

/// What stands between the KKT test and `converged`. One norm of the residual can hide a soft part of the problem
/// behind a stiff or heavily loaded one, and it says nothing of curvature. So a point passes only if no cheap step
/// improves it. Whatever the run's method, the steps are Newton's.
class Examination {
public:
  /// `descent` has the Newton metric if the problem has a Hessian; otherwise differences stand in for that.
  Examination(Problem &problem, FeasibleSet &set, Sizes &sizes, Descent &descent, const KktTest &kkt,
              const Iterate &iterate);

  /// Newton's step, unless it is negligible in every block. Steps within the rounding of J count only if `may_idle`.
  std::optional<Step> newton_step(bool may_idle);
  /// Newton's step with those blocks enlarged whose residual has never fallen, in case their size hides it.
  std::optional<Step> step_of_hidden_blocks();
  /// A short step of steepest descent that ignores the rows, in case one holds by a gradient that all but vanishes.
  std::optional<Step> step_through_rows() const;
  /// A step down from a maximum or a saddle.
  std::optional<Step> second_order_step();

  /// Whether Newton's step promised a clear gain that no step delivered, which means that J is not smooth, or clearly
  /// climbed.
  bool is_contradicted() const { return is_contradicted_; }
  const std::vector<std::string> &warnings() const { return warnings_; }

private:
  bool is_negligible(const Direction &direction) const;
  std::optional<Step> step_across_plateau(const Direction &direction) const;

  Problem &problem_;
  FeasibleSet &set_;
  Sizes &sizes_;
  Descent &descent_;
  const KktTest &kkt_;
  const Iterate &iterate_;
  /// Null if the metric is the Hessian.
  std::unique_ptr<BilinearForm> differences_;
  bool is_contradicted_ = false;
  std::vector<std::string> warnings_;
};

} // namespace wsm::internal
