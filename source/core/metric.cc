#include "core/metric.h"

#include "core/algebra.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {

Metric::Metric(const Space &space, Method method, bool is_dense)
    : space_(space), method_(method), is_dense_(is_dense), inner_product_(space.inner_product()),
      secants_(space, is_dense ? 60 : 12) {
  if (method == Method::classic)
    shift_.inner_product = 1;
}

void Metric::set_hessian(std::unique_ptr<BilinearForm> hessian) {
  hessian_ = std::move(hessian);
  is_current_ = false;
}

void Metric::update(Sizes sizes, std::vector<Shift::Block> nodal_curvature) {
  sizes_ = std::move(sizes);
  if (!hessian_ && shift_.inner_product == 0)
    shift_.inner_product = sizes_.curvature();
  if (is_dense_ || space_.communicator().any(!nodal_curvature.empty() || !shift_.blocks.empty()))
    is_current_ = false;
  shift_.blocks = std::move(nodal_curvature);
  if (is_current_)
    return;
  diagonal_ = hessian_ ? hessian_->diagonal() : std::vector<double>(space_.n_owned());
  // Without any curvature, as in a linear problem, the steps are those of the proximal point method.
  if (!is_dense_ && !is_damped() && !space_.communicator().any(!view(diagonal_).isZero(0)))
    shift_.inner_product = sizes_.curvature();
  if (shift_.inner_product > 0)
    diagonal_ = to_vector(view(diagonal_) + shift_.inner_product * view(inner_product_->diagonal()));
}

Covector Metric::apply(const Vector &v) const {
  Covector result = hessian_ ? hessian_->apply(v) : Covector(v.size());
  if (shift_.inner_product > 0)
    result.add(shift_.inner_product, inner_product_->apply(v));
  for (const auto &[first, values] : shift_.blocks)
    for (std::size_t a = 0; a < 3; ++a)
      for (std::size_t b = 0; b < 3; ++b)
        if (values[a][b] != 0)
          result[first + a] += values[a][b] * v[first + b];
  secants_.add_product(v, result);
  return result;
}

void Metric::learn(const Vector &s, Covector y, double t) {
  if (method_ == Method::classic)
    return;
  if (method_ == Method::newton)
    return adapt_damping(s, t);

  Covector base = inner_product_->apply(s);
  const Covector image = apply(s);
  const double s_s = space_.pairing(base, s), s_image = space_.pairing(image, s);
  double s_y = space_.pairing(y, s);
  if (!(s_s > 0 && s_image > 0 && std::isfinite(s_y)))
    return;
  // Powell's damping keeps the form positive definite where the Lagrangian is not convex.
  if (const double least = (s_y > 0 ? 1e-6 : 0.2) * s_image; s_y < least) {
    const double weight = (s_image - least) / (s_image - s_y);
    (y *= weight).add(1 - weight, image);
    s_y = least;
  }
  shift_.inner_product = s_y / s_s;
  if (method_ == Method::quasi_newton) {
    secants_.remember(s, std::move(base), std::move(y));
    secants_.rebase(shift_.inner_product);
  }
  is_current_ = false;
}

// After a short step, the inner product is added until the model's step is about as long as the accepted one.
void Metric::adapt_damping(const Vector &s, double t) {
  if (is_dense_ || (t >= 0.3 && (t < 1 || !is_damped())))
    return;
  const double curvature = std::abs(space_.pairing(apply(s), s)) / std::pow(space_.norm(s), 2);
  if (!std::isfinite(curvature))
    return;
  double &damping = shift_.inner_product;
  damping = t < 1 ? std::max(3 * damping, 0.1 * curvature / t) : damping < 1e-3 * curvature ? 0 : damping / 10;
  is_current_ = false;
}

void Metric::prepare(Subspace subspace) {
  const bool has_moved =
      space_.communicator().any(subspace.fixed != subspace_.fixed || subspace.normals != subspace_.normals);
  if (is_current_ && !has_moved)
    return;
  subspace_ = std::move(subspace);
  is_current_ = true;
  ++version_;
  if (is_dense_)
    return factorise_densely();
  riesz_factor_ = hessian_ ? 0 : shift_.inner_product;
  if (hessian_)
    prepare_hessian();
  if (riesz_factor_ > 0 && !inner_product_->prepare(subspace_, {}))
    throw Error("The inner product is not positive definite, or its prepare() returns false.");
}

double Metric::hessian_scale() const {
  const auto [hessian, inner_product] =
      sums(space_.communicator(), view(diagonal_).cwiseAbs().sum(), view(inner_product_->diagonal()).sum());
  return hessian / inner_product;
}

void Metric::prepare_hessian() {
  needed_extra_shift_ = !hessian_->prepare(subspace_, shift_);
  if (!needed_extra_shift_)
    return;
  const double scale = hessian_scale();
  Shift shift = shift_;
  extra_shift_ = scale > 0 ? std::max(extra_shift_ / 8, 1e-4 * scale) : sizes_.curvature();
  for (int attempt = 0; attempt < 12; ++attempt, extra_shift_ *= 8) {
    shift.inner_product = shift_.inner_product + extra_shift_;
    if (hessian_->prepare(subspace_, shift))
      return;
  }
  extra_shift_ = 0;
  riesz_factor_ = scale > 0 ? scale : sizes_.curvature();
}

// M has the magnitudes of B's eigenvalues in scaled variables. The floor keeps a step within twice the variables'
// sizes where B has no curvature, and M well enough conditioned for a Gram matrix.
void Metric::factorise_densely() {
  const auto n = static_cast<Eigen::Index>(space_.n_owned());
  Eigen::MatrixXd matrix(n, n);
  for (Eigen::Index i = 0; i < n; ++i)
    matrix.col(i) = view(apply(Vector(to_vector(Eigen::VectorXd::Unit(n, i)))));
  const auto scaling = sizes_.entries.asDiagonal();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(scaling * matrix * scaling);
  const Eigen::VectorXd magnitudes = modes.eigenvalues().cwiseAbs();
  double floor = std::max({1e-8 * magnitudes.maxCoeff(), 1e-4 * sizes_.derivative, 0.5 * sizes_.residual});
  if (floor == 0)
    floor = 1;
  dense_inverse_root_ =
      scaling * modes.eigenvectors() * magnitudes.cwiseMax(floor).cwiseSqrt().cwiseInverse().asDiagonal();
}

Vector Metric::precondition(const Covector &f) const {
  if (is_dense_)
    return Vector(to_vector(dense_inverse_root_ * (dense_inverse_root_.transpose() * view(f))));
  if (riesz_factor_ == 0)
    return hessian_->precondition(f);
  Vector v = inner_product_->precondition(f);
  v *= 1 / riesz_factor_;
  return v;
}

} // namespace wsm::internal
