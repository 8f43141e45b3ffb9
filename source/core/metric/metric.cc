#include "core/metric/metric.h"

#include "core/node_arrays.h"

namespace wsm::internal {

Metric::Metric(const Space &space, const Sizes &sizes) : space_(space), sizes_(sizes), inner_product_(space) {}

void Metric::update(const Situation &situation) {
  shift_.inner_product = 1;
  if (follow(situation) || version_ == 0)
    changed();
}

bool Metric::follow(const Situation &situation) {
  point_ = &situation.iterate.u;
  residual_ = situation.residual;
  if (!sizes_.is_weighted())
    return false;
  inner_product_.set_weights(shift_.weights = sizes_.weights());
  return true;
}

void Metric::changed(std::vector<double> hessian_diagonal) {
  ++version_;
  diagonal_ = std::move(hessian_diagonal);
  diagonal_.resize(space_.n_owned());
  if (shift_.inner_product > 0)
    diagonal_ = to_vector(view(diagonal_) + shift_.inner_product * view(inner_product_.diagonal()));
}

Covector Metric::apply(const Vector &v) const {
  Covector result = hessian_ ? hessian_->apply(v) : Covector(v.size());
  if (shift_.inner_product > 0)
    result.add(shift_.inner_product, inner_product_.apply(v));
  for_each_block(shift_, [&](std::size_t first, const double *values, std::size_t n) {
    for (std::size_t a = 0; a < n; ++a)
      for (std::size_t b = 0; b < n; ++b)
        if (values[a * n + b] != 0)
          result[first + a] += values[a * n + b] * v[first + b];
  });
  return result;
}

double Metric::natural_curvature() const {
  const double norm = sizes_.norm(*point_);
  const double length = sizes_.is_weighted() ? std::max(norm, 1.0) : norm > 0 ? norm : 1;
  return (residual_ > 0 ? residual_ : 1) / length;
}

} // namespace wsm::internal
