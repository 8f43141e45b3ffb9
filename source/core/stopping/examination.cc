#include "core/stopping/examination.h"

#include "core/stopping/differenced_hessian.h"
#include "core/stopping/second_order_test.h"

namespace wsm::internal {
namespace {

/// The size of Newton's step is needed to this accuracy only.
constexpr double estimate_accuracy = 0.2;
/// A promised gain of this many times the rounding error is clear.
constexpr double clear_gain = 1e3;
/// A residual above this share of the forces is more than their rounding.
constexpr double real_residual_share = 1e-13;
/// A residual above this share of the largest force on its block has not fallen.
constexpr double unbalanced_share = 1e-4;
/// A hidden block is enlarged until its residual does this many times the work that rounding hides.
constexpr double visible_work = 1e8;
/// A step through the rows has this relative length, and must keep this share of the fall that its slope promises.
constexpr double trespass = 1e-3;

} // namespace

Examination::Examination(Problem &problem, FeasibleSet &set, Sizes &sizes, Descent &descent, const KktTest &kkt,
                         const Iterate &iterate)
    : problem_(problem), set_(set), sizes_(sizes), descent_(descent), kkt_(kkt), iterate_(iterate) {
  if (!problem.traits().has_hessian)
    differences_ = std::make_unique<DifferencedHessian>(problem, set, sizes, descent, kkt, iterate);
}

// On a well-conditioned problem, a point that meets the KKT test is well within both limits.
bool Examination::is_negligible(const Direction &direction) const {
  const double share = near_tolerances * kkt_.tolerance();
  return sizes_.relative_length(direction.step) <= share &&
         direction.predicted_fall() <=
             share * share * std::abs(iterate_.objective) + descent_.search().certain_noise(iterate_);
}

// The slope is real although J cannot show it yet. Beside large forces the sizes may be far too small to tell, so the
// scan goes on to where the slope promises a clear gain.
std::optional<Step> Examination::step_across_plateau(const Direction &direction) const {
  if (kkt_.is_met() && !(kkt_.relative_residual() > real_residual_share && direction.slope < 0))
    return {};
  const double to_gain = kkt_.is_met() ? clear_gain * descent_.search().noise(iterate_) / -direction.slope : 0;
  return descent_.search().scan(iterate_, direction, std::max(to_gain, 1 / sizes_.relative_length(direction.step)));
}

std::optional<Step> Examination::newton_step(bool may_idle) {
  const Eigen::VectorXd multipliers = set_.rows.multipliers;
  const std::optional<Direction> estimate =
      descent_.projection().direction(iterate_, {[this] { return set_.rows.slack(); }, estimate_accuracy,
                                                 Projection::Request::Effort::estimate, infinity, differences_.get()});
  set_.rows.set_multipliers(multipliers);
  if (estimate && is_negligible(*estimate))
    return {};
  const std::optional<Direction> direction = descent_.direction(iterate_, kkt_, differences_.get());
  if (direction && is_negligible(*direction))
    return {};
  std::optional<Step> step = descent_.step_along(direction, iterate_, kkt_);
  if (step && (!step->is_within_rounding || may_idle))
    return step;
  if (direction && (step = step_across_plateau(*direction)))
    return step;
  // A step that clearly climbs comes from a solve that failed, and so confirms nothing.
  const double clear =
      std::max(kkt_.tolerance() * std::abs(iterate_.objective), clear_gain * descent_.search().noise(iterate_));
  is_contradicted_ =
      direction && ((direction->curvature > 0 && direction->predicted_fall() > clear) || direction->slope > clear);
  set_.rows.set_multipliers(multipliers);
  return {};
}

std::optional<Step> Examination::step_of_hidden_blocks() {
  if (set_.blocks.size() == 1 || !sizes_.is_weighted())
    return {};
  const Eigen::ArrayXd &residuals = kkt_.block_residuals();
  const double noise = descent_.search().noise(iterate_);
  const Eigen::ArrayXd wanted = (visible_work * noise / residuals).min(sizes_.widths());
  const Eigen::ArrayX<bool> is_hidden = residuals > unbalanced_share * kkt_.largest_forces() &&
                                        wanted > sizes_.of_blocks() &&
                                        (differences_ ? 0 : noise) * sizes_.curvatures() < residuals.square();
  if (!is_hidden.any())
    return {};
  const Eigen::VectorXd multipliers = set_.rows.multipliers;
  sizes_.set_floors(is_hidden.select(wanted, 0));
  sizes_.update(iterate_);
  descent_.update(iterate_, kkt_);
  std::optional<Step> step =
      descent_.step_along(descent_.direction(iterate_, kkt_, differences_.get()), iterate_, kkt_);
  sizes_.set_floors(Eigen::ArrayXd::Zero(wanted.size()));
  if (step && !step->is_within_rounding)
    return step;
  set_.rows.set_multipliers(multipliers);
  sizes_.update(iterate_);
  descent_.update(iterate_, kkt_);
  return {};
}

// Where the rows really block the way, the correction brings the point back.
std::optional<Step> Examination::step_through_rows() const {
  if (set_.rows.are_linear() || !set_.blocks.are_numbers() || kkt_.multipliers().isZero(0))
    return {};
  Direction steepest{Vector(to_vector(-sizes_.of_entries().cwiseAbs2().cwiseProduct(view(iterate_.derivative)))),
                     {set_.nodal.fixed_face()}};
  const double t = trespass / sizes_.relative_length(steepest.step);
  Trial trial = descent_.search().try_length(iterate_, steepest, t);
  const double slope = set_.blocks.communicator().sum(view(iterate_.derivative).dot(view(steepest.step)));
  if (!(trial.objective < iterate_.objective + std::min(trespass * t * slope, -descent_.search().resolution(iterate_))))
    return {};
  return descent_.search().step_to(iterate_, steepest, t, std::move(trial));
}

std::optional<Step> Examination::second_order_step() {
  // Where there is no curvature at all, the metric stays damped, and would pass for a convex Hessian.
  Metric &metric = descent_.metric();
  const BilinearForm &hessian = differences_ ? *differences_ : metric.is_hessian() ? metric : *metric.hessian();
  SecondOrderTest test(problem_, set_, sizes_, descent_, hessian, kkt_, iterate_);
  std::optional<Step> step = test.find_descent();
  if (!step && !test.is_conclusive())
    warnings_.emplace_back("Second derivatives cannot tell whether this point is a minimum: the objective is flat or "
                           "irregular in a direction that the constraints allow. No lower point was found nearby, but "
                           "this may be a saddle, or one of many minima. Compare with a run from another start.");
  return step;
}

} // namespace wsm::internal
