#pragma once

#include "core/metric/metric.h"
#include "core/metric/secant_updates.h"

namespace wsm::internal {

/// B is the inner product times the curvature along the last step, y(s) / K(s, s), plus limited-memory BFGS updates.
/// With no memory that is the gradient method with Barzilai and Borwein's step.
class SecantMetric : public Metric {
public:
  SecantMetric(const Space &space, Sizes &sizes, std::size_t memory);

  void update(const Situation &situation) override;
  void learn(const Vector &s, const Covector &y, double t) override;
  void forget() override;
  Covector apply(const Vector &v) const override;
  double cancelling_work(const Vector &u) const override;

private:
  void estimate_curvatures(const Vector &s, const Covector &y, double s_y);

  Sizes &measured_sizes_;
  SecantUpdates updates_;
  /// The last step that taught anything, y(s) and K(s, s).
  Vector step_;
  double s_y_ = 0;
  double s_s_ = 0;
  /// Running sums of each block's moves, and of the changes of its force.
  Eigen::ArrayXd moves_, forces_;
  /// The multiple of the inner product after the last long step.
  double long_factor_ = 0;
};

} // namespace wsm::internal
