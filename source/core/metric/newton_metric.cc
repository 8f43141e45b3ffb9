#include "core/metric/newton_metric.h"

#include "core/node_arrays.h"

namespace wsm::internal {
namespace {

/// A step shorter than this shows that the model is trusted too far.
constexpr double short_step = 0.3;
/// After one, the damping grows at least by this factor, and at least to this share of the curvature that would have
/// given the accepted length.
constexpr double damping_growth = 3, damping_share = 0.1;
/// After a full step it falls by this factor, and goes once it is this small a share of the curvature.
constexpr double damping_decay = 10, negligible_damping = 1e-3;

} // namespace

NewtonMetric::NewtonMetric(Problem &problem, const FeasibleSet &set, Sizes &sizes, bool is_damped)
    : Metric(problem.space(), sizes), problem_(problem), set_(set), measured_sizes_(sizes),
      is_constant_(problem.traits().is_quadratic), is_damped_(is_damped) {}

bool NewtonMetric::renew_nodal_curvature(const Situation &situation) {
  if (!set_.nodal.has_curved())
    return false;
  const bool had_blocks = has_blocks(shift_);
  shift_.blocks.clear();
  shift_.other_blocks = {};
  const NodeConditions &conditions = set_.nodal.conditions();
  Eigen::MatrixXd block(conditions.width(), conditions.width());
  for (std::size_t k = 0; k < conditions.size(); ++k)
    if (const double multiplier = situation.nodal_multipliers[k]; multiplier != 0 && !conditions.is_linear(k)) {
      conditions.hessian_at(k, situation.iterate.u, block.data());
      if ((block *= multiplier).allFinite() && !block.isZero(0))
        add_block(shift_, conditions.first(k), block.data(), conditions.width());
    }
  return space_.communicator().any(had_blocks || has_blocks(shift_));
}

void NewtonMetric::update(const Situation &situation) {
  const bool is_new = !hessian_ || !is_constant_;
  std::vector<double> diagonal;
  if (is_new) {
    // The old one goes first, since two may not fit.
    hessian_.reset();
    hessian_ = set_.rows.hessian(situation.iterate.u);
    ++hessian_version_;
    diagonal = hessian_->diagonal();
    measured_sizes_.set_curvatures(set_.blocks.sum_abs(view(diagonal)));
    measured_sizes_.update(situation.iterate);
  }
  const bool has_new_weights = follow(situation);
  // Without any curvature, as in a linear problem, the steps are those of the proximal point method.
  if (is_damped_ && damping_ == 0 && !set_.rows.has_implicit() && (sizes_.curvatures() == 0).all())
    damping_ = natural_curvature();

  const bool is_curved = renew_nodal_curvature(situation);
  if (!is_new && !is_curved && !has_new_weights && damping_ == shift_.inner_product)
    return;
  shift_.inner_product = damping_;
  if (!is_new)
    diagonal = hessian_->diagonal();
  own_diagonal_ = damping_ > 0 ? diagonal : std::vector<double>();
  changed(std::move(diagonal));
}

void NewtonMetric::learn(const Vector &s, const Covector &, double t) {
  if (t < 1 && problem_.soften_hessian())
    return;
  const bool is_exact = is_constant_ && damping_ == 0 && !set_.nodal.has_curved();
  if (!is_damped_ || is_exact || (t >= short_step && (t < 1 || damping_ == 0)))
    return;
  const double curvature = std::abs(space_.pairing(apply(s), s)) / std::pow(sizes_.norm(s), 2);
  if (!std::isfinite(curvature))
    return;
  if (t < 1)
    damping_ = std::max(damping_growth * damping_, damping_share * curvature / t);
  else
    damping_ = damping_ < negligible_damping * curvature ? 0 : damping_ / damping_decay;
}

bool NewtonMetric::relax() {
  damping_ = 0;
  return shift_.inner_product > 0;
}

double NewtonMetric::cancelling_work(const Vector &u) const {
  return view(own_diagonal_.empty() ? diagonal_entries() : own_diagonal_).cwiseAbs().dot(view(u).cwiseAbs2());
}

} // namespace wsm::internal
