#include "core/projection/preconditioner.h"

#include "core/node_arrays.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {
namespace {

/// An extra shift starts at this share of the Hessian's diagonal, and grows by this factor so many times.
constexpr double least_shift_share = 1e-4, shift_growth = 8;
constexpr int most_shifts = 12;

/// Eigenvalues are at least this share of the largest, which leaves a Gram matrix half its digits...
constexpr double least_eigenvalue_share = 1e-8;
/// ...and this share of the derivative, whose rounding errors must not make a step...
constexpr double derivative_share = 1e-4;
/// ...and this share of the residual, which keeps a step within twice the sizes.
constexpr double residual_share = 0.5;

} // namespace

void Preconditioner::prepare(Subspace subspace) {
  const bool has_moved =
      metric_.communicator().any(subspace.fixed != subspace_.fixed || subspace.normals != subspace_.normals ||
                                 !(subspace.other_normals == subspace_.other_normals));
  if (metric_version_ == metric_.version() && !has_moved)
    return;
  subspace_ = std::move(subspace);
  metric_version_ = metric_.version();
  ++version_;
  set_up();
}

void FormPreconditioner::set_up() {
  riesz_factor_ = metric_.hessian() ? 0 : metric_.shift().inner_product;
  if (metric_.hessian())
    set_up_hessian(*metric_.hessian());
  if (riesz_factor_ > 0)
    prepare_inner_product(metric_.inner_product(), subspace());
}

void FormPreconditioner::set_up_hessian(BilinearForm &hessian) {
  needed_extra_shift_ = !hessian.prepare(subspace(), metric_.shift());
  if (!needed_extra_shift_)
    return;
  const double scale = diagonal_ratio(metric_.diagonal_entries(), metric_.inner_product(), metric_.communicator());
  Shift shift = metric_.shift();
  extra_shift_ =
      scale > 0 ? std::max(extra_shift_ / shift_growth, least_shift_share * scale) : metric_.natural_curvature();
  for (int attempt = 0; attempt < most_shifts; ++attempt, extra_shift_ *= shift_growth) {
    shift.inner_product = metric_.shift().inner_product + extra_shift_;
    if (hessian.prepare(subspace(), shift))
      return;
  }
  extra_shift_ = 0;
  riesz_factor_ = scale > 0 ? scale : metric_.natural_curvature();
}

// Reactions along normals are removed first. The form would ignore them, but only to their own rounding error, and
// conjugate gradients would then stop at the square root of that.
Vector FormPreconditioner::apply(const Covector &f) const {
  Covector projected;
  if (has_normals(subspace()))
    subspace().project((projected = f).data());
  const Covector &free_part = has_normals(subspace()) ? projected : f;
  if (riesz_factor_ == 0)
    return metric_.hessian()->precondition(free_part);
  Vector v = metric_.inner_product().precondition(free_part);
  v *= 1 / riesz_factor_;
  return v;
}

void SpectralPreconditioner::set_forces(const Covector &derivative, const Covector &residual) {
  const Eigen::VectorXd sizes = sizes_.of_entries();
  floor_ = std::max(derivative_share * sizes.cwiseProduct(view(derivative)).stableNorm(),
                    residual_share * sizes.cwiseProduct(view(residual)).stableNorm());
  invalidate();
}

void SpectralPreconditioner::set_up() {
  const Eigen::VectorXd sizes = sizes_.of_entries();
  const Eigen::Index n = sizes.size();
  Eigen::MatrixXd scaled(n, n);
  for (Eigen::Index i = 0; i < n; ++i)
    scaled.col(i) = sizes.cwiseProduct(view(metric_.apply(Vector(to_vector(sizes[i] * Eigen::VectorXd::Unit(n, i))))));
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(scaled);
  const Eigen::VectorXd magnitudes = modes.eigenvalues().cwiseAbs();
  const double floor = std::max(least_eigenvalue_share * magnitudes.maxCoeff(), floor_);
  inverse_root_ = sizes.asDiagonal() * modes.eigenvectors() *
                  magnitudes.cwiseMax(floor > 0 ? floor : 1).cwiseSqrt().cwiseInverse().asDiagonal();
}

Vector SpectralPreconditioner::apply(const Covector &f) const {
  return Vector(to_vector(inverse_root_ * (inverse_root_.transpose() * view(f))));
}

} // namespace wsm::internal
