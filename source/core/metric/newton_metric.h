#pragma once

#include "core/metric/metric.h"

namespace wsm::internal {

/// B is the Hessian of the Lagrangian, J'' + sum m c''.
class NewtonMetric : public Metric {
public:
  /// With `is_damped`, the inner product is added after short steps, as in Levenberg and Marquardt's method. That is
  /// for projections that cannot modify the Hessian's eigenvalues themselves.
  NewtonMetric(Problem &problem, const FeasibleSet &set, Sizes &sizes, bool is_damped);

  void update(const Situation &situation) override;
  void learn(const Vector &s, const Covector &y, double t) override;
  bool relax() override;
  double cancelling_work(const Vector &u) const override;

private:
  /// Sets the shift's blocks to m g'' of the pointwise conditions. Returns whether there are or were any.
  bool renew_nodal_curvature(const Situation &situation);

  Problem &problem_;
  const FeasibleSet &set_;
  Sizes &measured_sizes_;
  bool is_constant_;
  bool is_damped_;
  double damping_ = 0;
  /// Of the Hessian alone. Empty while B is the Hessian, and has the same.
  std::vector<double> own_diagonal_;
};

} // namespace wsm::internal
