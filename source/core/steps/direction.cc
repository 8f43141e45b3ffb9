#include "core/steps/direction.h"

namespace wsm::internal {
namespace {

/// Relative accuracies of a direction: the worst that is of use, one that gives a usable answer, the best that pays in
/// Newton's method, and the best that rounding allows.
constexpr double worst_accuracy = 0.1, rough_accuracy = 1e-2, fine_accuracy = 1e-4, best_accuracy = 1e-10;
/// The last step aims at this share of the tolerance.
constexpr double tolerance_share = 0.2;
/// A step this short that gains nothing is jammed.
constexpr double jammed_length = 1e-3;

} // namespace

Descent::Descent(Ingredients ingredients, Problem &problem, FeasibleSet &set, const Sizes &sizes,
                 const Watchdog &watchdog)
    : ingredients_(std::move(ingredients)), set_(set),
      is_quadratic_(problem.traits().is_quadratic && !set.nodal.has_curved()), correction_(set, projection(), watchdog),
      search_(problem, set, sizes, metric(), correction_, watchdog) {}

void Descent::update(const Iterate &iterate, const KktTest &kkt) {
  // The Hessian needs multipliers, also before a direction has given any.
  if (set_.rows.multipliers.isZero(0))
    set_.rows.set_multipliers(kkt.multipliers());
  metric().update({iterate, kkt.residual(), kkt.nodal_multipliers()});
  projection().update(iterate, kkt.multipliers());
}

// A quadratic problem is its own model: a rough first step gives a usable answer early, and an accurate second one ends
// the run. Otherwise the accuracy follows the residual, which keeps Newton's convergence fast.
double Descent::accuracy(const KktTest &kkt) const {
  if (kkt.is_met())
    return fine_accuracy;
  const bool is_exact_model = is_quadratic_ && metric().is_hessian();
  const double wanted = is_exact_model       ? (kkt.has_stepped() ? best_accuracy : rough_accuracy)
                        : metric().hessian() ? std::clamp(kkt.relative_residual(), fine_accuracy, rough_accuracy)
                                             : rough_accuracy;
  return std::min(worst_accuracy, std::max(wanted, tolerance_share * kkt.tolerance() / kkt.relative_residual()));
}

std::optional<Direction> Descent::direction(const Iterate &iterate, const KktTest &kkt, const BilinearForm *form) {
  multipliers_ = set_.rows.multipliers;
  std::optional<Direction> found = projection().direction(
      iterate, {[this] { return set_.rows.slack(); }, accuracy(kkt), Projection::Request::Effort::usual,
                kkt.tolerance() * kkt.scale(), form,
                kkt.is_met() ? fine_accuracy
                             : std::min(worst_accuracy, tolerance_share * kkt.tolerance() / kkt.relative_residual())});
  // A ray is a billion times longer than a step that the curvature would allow, so its end tells.
  if (found && found->is_ray &&
      (is_quadratic_ || search_.try_length(iterate, *found, 1).objective < iterate.objective + found->slope / 2))
    throw Ending{Status::unbounded, "The objective falls without end in a direction that no constraint, bound or "
                                    "boundary value holds. Add one that does, or balance the loads."};
  return found;
}

std::optional<Step> Descent::step_along(const std::optional<Direction> &direction, const Iterate &iterate,
                                        const KktTest &kkt) {
  std::optional<Step> step = direction ? search_.along(iterate, *direction) : std::nullopt;
  // A direction that promises a clear gain and delivers none is bent out of shape by the constraints.
  if (step && !(step->is_within_rounding && step->length < jammed_length))
    return step;
  const Eigen::VectorXd own = set_.rows.multipliers;
  set_.rows.set_multipliers(multipliers_);
  std::optional<Step> safe = search_.along(iterate, projection().safe_direction(iterate, accuracy(kkt)));
  if (!step || (safe && !safe->is_within_rounding))
    return safe;
  set_.rows.set_multipliers(own);
  return step;
}

} // namespace wsm::internal
