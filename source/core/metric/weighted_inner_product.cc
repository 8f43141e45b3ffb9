#include "core/metric/weighted_inner_product.h"

#include "core/algebra.h"

namespace wsm::internal {

Covector WeightedInnerProduct::apply(const Vector &v) const {
  if (weights_.empty())
    return form_->apply(v);
  const Eigen::VectorXd roots = view(weights_).cwiseSqrt();
  Covector image = form_->apply(Vector(to_vector(roots.cwiseProduct(view(v)))));
  view(image).array() *= roots.array();
  return image;
}

std::vector<double> WeightedInnerProduct::diagonal() const {
  return weights_.empty() ? form_->diagonal() : to_vector(view(form_->diagonal()).cwiseProduct(view(weights_)));
}

bool WeightedInnerProduct::prepare(const Subspace &subspace, const Shift &shift) {
  if (!weights_.empty())
    subspace_ = subspace;
  return form_->prepare(subspace, shift);
}

// Weights that differ within a node turn its normal, so the subspace is imposed again on both sides.
Vector WeightedInnerProduct::precondition(const Covector &f) const {
  if (weights_.empty())
    return form_->precondition(f);
  const Eigen::ArrayXd roots = view(weights_).cwiseSqrt();
  Covector scaled = f;
  subspace_.project(scaled.data());
  view(scaled).array() /= roots;
  Vector v = form_->precondition(scaled);
  view(v).array() /= roots;
  subspace_.project(v.data());
  return v;
}

} // namespace wsm::internal
