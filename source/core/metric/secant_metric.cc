#include "core/metric/secant_metric.h"

namespace wsm::internal {
namespace {

/// Powell's damping keeps B positive definite: y(s) is raised to this share of B(s, s), where the Lagrangian curves
/// upwards and where it does not.
constexpr double least_convex_share = 1e-6, least_concave_share = 0.2;
/// The weight of the steps before in the blocks' curvatures.
constexpr double fading = 0.5;
/// Over a shorter step, relative to the sizes, a jump of the derivative would pass for a huge curvature.
constexpr double long_step = 1e-6;
/// The first step is this short, and the search doubles it. A long one could jump over the minimum near the start.
constexpr double first_step = 1e-3;

} // namespace

SecantMetric::SecantMetric(const Space &space, Sizes &sizes, std::size_t memory)
    : Metric(space, sizes), measured_sizes_(sizes), updates_(space, memory),
      moves_(Eigen::ArrayXd::Zero(sizes.blocks().size())), forces_(moves_) {}

void SecantMetric::update(const Situation &situation) {
  if (follow(situation) && s_y_ > 0) {
    updates_.change_inner_product(inner_product_);
    s_s_ = space_.pairing(inner_product_.apply(step_), step_);
  }
  shift_.inner_product = s_y_ > 0 ? s_y_ / s_s_ : natural_curvature() / first_step;
  if (s_y_ > 0 && sizes_.relative_length(step_) >= long_step)
    long_factor_ = shift_.inner_product;
  updates_.rebase(shift_.inner_product);
  changed();
}

void SecantMetric::estimate_curvatures(const Vector &s, const Covector &y, double s_y) {
  const Blocks &blocks = sizes_.blocks();
  moves_ = fading * moves_ + blocks.max_abs(view(s)) / std::sqrt(s_y);
  forces_ = fading * forces_ + blocks.sum_abs(view(y)) / std::sqrt(s_y);
  measured_sizes_.set_curvatures((moves_ > 0).select(forces_ / moves_, 0));
}

void SecantMetric::learn(const Vector &s, const Covector &y, double) {
  Covector base = inner_product_.apply(s), damped = y;
  const Covector image = apply(s);
  const double s_s = space_.pairing(base, s), s_image = space_.pairing(image, s), s_y = space_.pairing(y, s);
  if (!(s_s > 0 && s_image > 0 && std::isfinite(s_y)))
    return;
  s_y_ = std::max(s_y, (s_y > 0 ? least_convex_share : least_concave_share) * s_image);
  if (s_y < s_y_) {
    const double weight = (s_image - s_y_) / (s_image - s_y);
    (damped *= weight).add(1 - weight, image);
  }
  step_ = s;
  s_s_ = s_s;
  if (sizes_.relative_length(s) >= long_step)
    estimate_curvatures(s, y, s_y_);
  updates_.remember(s, base, std::move(damped));
}

void SecantMetric::forget() {
  s_y_ = long_factor_ = 0;
  updates_.clear();
}

Covector SecantMetric::apply(const Vector &v) const {
  Covector result = Metric::apply(v);
  updates_.add_product(v, result);
  return result;
}

double SecantMetric::cancelling_work(const Vector &u) const {
  return long_factor_ / shift_.inner_product * view(diagonal_entries()).dot(view(u).cwiseAbs2());
}

} // namespace wsm::internal
