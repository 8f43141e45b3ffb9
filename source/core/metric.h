#pragma once

#include <wsm/core/solve.h>

#include "core/secant_updates.h"

#include <Eigen/Core>

namespace wsm::internal {

/// The form B in which directions are projected, and a positive definite M close to it whose inverse is cheap.
/// B = Hessian + shift * inner product + nodal curvature + secant updates; each method uses some of these.
class Metric {
public:
  /// Sizes at the iterate, which give a form without curvature its units.
  struct Sizes {
    /// The typical magnitude of each entry, and the derivative and KKT residual weighted by it. Small spaces only.
    Eigen::VectorXd entries;
    double derivative = 0;
    double residual = 0;
    /// The KKT residual over the norm of the iterate: the curvature at which a step is as long as the iterate.
    std::function<double()> curvature;
  };

  Metric(const Space &space, Method method, bool is_dense);

  Method method() const { return method_; }
  bool has_hessian() const { return hessian_ != nullptr; }
  bool is_damped() const { return shift_.inner_product > 0; }
  /// Whether M approximates a sparse Hessian as it is.
  bool is_plain_hessian() const { return hessian_ && !is_dense_ && !is_damped() && !needed_extra_shift_; }
  void release_hessian() { hessian_.reset(); }
  void set_hessian(std::unique_ptr<BilinearForm> hessian);
  /// Call at each iterate, after set_hessian().
  void update(Sizes sizes, std::vector<Shift::Block> nodal_curvature = {});
  /// Learns from the step s = t d + correction, which changed the Lagrangian's derivative by y.
  void learn(const Vector &s, Covector y, double t);

  Covector apply(const Vector &v) const;
  const std::vector<double> &diagonal() const { return diagonal_; }

  /// Sets up M on a subspace, unless that is done already.
  void prepare(Subspace subspace);
  const Subspace &subspace() const { return subspace_; }
  Vector precondition(const Covector &f) const;
  /// Changes whenever M does.
  std::size_t version() const { return version_; }

private:
  void factorise_densely();
  void prepare_hessian();
  double hessian_scale() const;
  void adapt_damping(const Vector &s, double t);

  const Space &space_;
  Method method_;
  bool is_dense_;
  std::unique_ptr<BilinearForm> inner_product_;
  std::unique_ptr<BilinearForm> hessian_;
  Shift shift_;
  SecantUpdates secants_;
  Sizes sizes_;
  std::vector<double> diagonal_;

  bool is_current_ = false;
  std::size_t version_ = 0;
  Subspace subspace_;
  Eigen::MatrixXd dense_inverse_root_;
  /// If positive, M is this multiple of the inner product's preconditioner.
  double riesz_factor_ = 0;
  /// What the Hessian's preconditioner last needed, beyond the shift, to be positive definite.
  double extra_shift_ = 0;
  bool needed_extra_shift_ = false;
};

} // namespace wsm::internal
