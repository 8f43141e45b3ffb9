#pragma once

#include "core/metric/metric.h"
#include "core/sparse/structure.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {

/// Faces without rows for any metric with a Hessian, by conjugate gradients with the Hessian's own preconditioner. That
/// is prepared anew, so whoever used it before must prepare it again.
class ConjugateFaces : public FaceSystem {
public:
  ConjugateFaces(const Metric &metric, const Watchdog &watchdog, std::size_t &n_steps)
      : metric_(metric), watchdog_(watchdog), n_steps_(n_steps) {}

  /// Takes springs, but no shift other than the metric's.
  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double reduction) override;
  bool is_iterative() const override { return true; }

private:
  Covector apply(const Vector &v) const;
  Vector precondition(const Covector &f) const;

  const Metric &metric_;
  const Watchdog &watchdog_;
  std::size_t &n_steps_;
  Terms terms_;
  /// For an entry whose added stiffness outweighs its own, the inverse of their sum. Otherwise 0.
  Eigen::VectorXd compliances_;
};

} // namespace wsm::internal
