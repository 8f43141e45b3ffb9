#pragma once

#include "core/metric/metric.h"
#include "core/sparse/bordered_faces.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {

/// Faces with dense rows for any metric, by conjugate gradients. Their preconditioner is the Hessian's or the inner
/// product's, bordered by the rows, so every iterate meets the rows' equations and a row costs no solve of its own.
/// That preconditioner is prepared anew, so whoever used it before must prepare it again.
class ConjugateFaces : public FaceSystem {
public:
  /// The rows' derivatives are the columns. A positive `riesz_factor` takes that multiple of the inner product for the
  /// preconditioner. All must outlive it.
  ConjugateFaces(Metric &metric, double riesz_factor, const Eigen::MatrixXd &derivatives, const Watchdog &watchdog,
                 std::size_t &n_steps);

  /// Takes springs, but no shift other than the metric's.
  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double reduction) override;
  bool is_iterative() const override { return true; }

private:
  class Approximation;

  Covector apply(const Vector &v) const;
  /// Adds J^T m.
  void add_reactions(const Eigen::VectorXd &multipliers, Covector &f) const;

  const Metric &metric_;
  const Eigen::MatrixXd &derivatives_;
  const Watchdog &watchdog_;
  std::size_t &n_steps_;
  Terms terms_;
  BorderedFaces preconditioner_;
};

} // namespace wsm::internal
