#pragma once

#include "core/metric/metric.h"

namespace wsm::internal {

/// A positive definite form M close to a metric B, whose inverse is cheap. Gradients of constraints are taken in M.
class Preconditioner {
public:
  explicit Preconditioner(Metric &metric) : metric_(metric) {}
  virtual ~Preconditioner() = default;

  /// Sets up M on a subspace for the metric as it is now, unless that is done already.
  void prepare(Subspace subspace);
  const Subspace &subspace() const { return subspace_; }
  /// The inverse of M.
  virtual Vector apply(const Covector &f) const = 0;
  void invalidate() { metric_version_.reset(); }
  /// Changes whenever M does.
  std::size_t version() const { return version_; }

protected:
  virtual void set_up() = 0;

  Metric &metric_;

private:
  Subspace subspace_;
  std::optional<std::size_t> metric_version_;
  std::size_t version_ = 0;
};

/// The Hessian's own preconditioner, such as multigrid, shifted until it is positive definite. If it never is, or there
/// is no Hessian, a multiple of the inner product's.
class FormPreconditioner : public Preconditioner {
public:
  using Preconditioner::Preconditioner;

  Vector apply(const Covector &f) const override;
  /// Whether M approximates the Hessian as it is, which therefore looks positive semidefinite.
  bool is_plain_hessian() const { return metric_.is_hessian() && !needed_extra_shift_; }
  /// Whether the Hessian's own preconditioner took B as it is.
  bool is_metrics_own() const { return metric_.hessian() && !needed_extra_shift_; }
  double riesz_factor() const { return riesz_factor_; }

private:
  void set_up() override;
  void set_up_hessian(BilinearForm &hessian);

  /// If positive, M is this multiple of the inner product's preconditioner.
  double riesz_factor_ = 0;
  /// What the Hessian's preconditioner last needed, beyond the metric's shift, to be positive definite.
  double extra_shift_ = 0;
  bool needed_extra_shift_ = false;
};

/// B with the magnitudes of its eigenvalues, in variables divided by their sizes. A floor under them keeps steps about
/// as long as the sizes where B has no curvature, and M well enough conditioned for a Gram matrix.
class SpectralPreconditioner : public Preconditioner {
public:
  SpectralPreconditioner(Metric &metric, const Sizes &sizes) : Preconditioner(metric), sizes_(sizes) {}

  /// Sets the floor from the objective's derivative and the Lagrangian's.
  void set_forces(const Covector &derivative, const Covector &residual);
  Vector apply(const Covector &f) const override;

private:
  void set_up() override;

  const Sizes &sizes_;
  double floor_ = 0;
  /// R with R R^T the inverse of M.
  Eigen::MatrixXd inverse_root_;
};

} // namespace wsm::internal
