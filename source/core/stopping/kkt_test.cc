#include "core/stopping/kkt_test.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// A residual must have fallen by this factor before its fall says anything of the curvature. Jumps across a kink
/// leave it as large as it was.
constexpr double telling_fall = 100;
/// After a step of at most this relative length, second derivatives are as good as new.
constexpr double short_step = 1e-3;
/// The relative change of the entries for the third scale. At the default tolerance, the test then passes a residual
/// that a change of 1e-13 would cause.
constexpr double shake = 1e-5;
/// Relative to its scale, a bound is active within the first share. Other rows are also within the second share of
/// their hidden terms.
constexpr double bound_rounding = 1e-14, hidden_rounding = 1e-10;

} // namespace

Room KktTest::cone() const {
  const ConstraintRows &rows = set_.rows;
  VectorXd tolerances = hidden_rounding * rows.hidden_scales();
  for (Index j = 0; j < rows.size(); ++j)
    tolerances[j] += (rows.is_bound(j) ? bound_rounding : std::max(tolerance_, set_.looseness())) * rows.scales()[j];
  return rows.cone(tolerances);
}

Covector KktTest::lagrangian_derivative(const Iterate &iterate) const {
  Covector sum = iterate.derivative;
  set_.rows.add_to(sum, multipliers_);
  return sum;
}

void KktTest::measure_with(const Iterate &iterate, const VectorXd &multipliers) {
  multipliers_ = multipliers;
  Covector residual = lagrangian_derivative(iterate);
  set_.nodal.remove_reactions(residual, nullptr, &nodal_multipliers_);
  plain_residual_ = residual_ = sizes_.dual_norm(residual);
  if (!sizes_.is_weighted())
    return;
  plain_residual_ = space_.dual_norm(residual);
  block_residuals_ = set_.blocks.sum_abs(view(residual));
  largest_forces_.conservativeResizeLike(Eigen::ArrayXd::Zero(set_.blocks.size()));
  largest_forces_ = largest_forces_.max(set_.blocks.sum_abs(view(iterate.derivative)) +
                                        (set_.rows.block_slopes() * multipliers.cwiseAbs()).array());
}

void KktTest::measure(const Iterate &iterate, Projection &projection) {
  const VectorXd &guess = set_.rows.multipliers;
  const Room active = cone();
  const VectorXd ends = (guess.array() > 0).select(active.upper, active.lower);
  const VectorXd admissible = (ends.array() == 0).select(guess, 0);
  measure_with(iterate, admissible);
  if (!set_.rows.empty())
    if (const auto better = projection.better_multipliers(lagrangian_derivative(iterate), active, admissible)) {
      const double before = residual_;
      measure_with(iterate, *better);
      if (!(residual_ <= before))
        measure_with(iterate, admissible);
    }
  scale_ = force_ = sizes_.dual_norm(iterate.derivative);
  // While J' is clearly balanced and the residual falls well, that stricter scale can decide.
  if (has_stepped() && (!is_balanced() || 2 * residual_ > path_.back().residual))
    scale_ = std::max(scale_, contraction_scale());
}

bool KktTest::is_balanced() const {
  return telling_fall * residual_ <= force_;
}

double KktTest::contraction_scale() const {
  double length = 0, change = 0;
  for (auto leg = path_.rbegin(); leg != path_.rend(); ++leg) {
    length += leg->relative_length;
    change += leg->change;
    if (const double fall = std::min(leg->residual, change); fall >= telling_fall * residual_)
      return length > 0 ? fall / length : 0;
  }
  return 0;
}

// Multipliers that leave a residual far above J' are wrong, and so is the curvature that they give the Lagrangian.
void KktTest::record_step(const Vector &step, const Covector &change) {
  const double explained = set_.rows.empty()                   ? infinity
                           : residual_ > telling_fall * force_ ? 0
                                                               : sizes_.dual_norm(change);
  path_.push_back({residual_, sizes_.relative_length(step), explained});
}

bool KktTest::confirms_model() const {
  return has_stepped() && path_.back().relative_length <= short_step &&
         path_.back().residual >= telling_fall * residual_;
}

void KktTest::allow_for_rounding(Problem &problem, const Iterate &iterate, const Correction &correction) {
  Direction random{Vector(pseudo_random(iterate.u.size(), 2)), {set_.nodal.fixed_face()}};
  view(random.step).array() *= sizes_.of_entries().array();
  double force = 0;
  // Bounds may clip all of it in one sense.
  for (int sense = 0; sense < 2 && force == 0 && !is_met(); ++sense, random.step *= -1)
    if (const std::optional<Vector> v = correction.point(iterate.u, random, shake))
      if (const std::optional<Covector> change = change_of_force(problem, set_.rows, multipliers_, iterate, *v))
        force = sizes_.dual_norm(*change);
  scale_ = std::max(scale_, iterate.roughness * force);
}

std::optional<Covector> change_of_force(Problem &problem, const ConstraintRows &rows, const VectorXd &multipliers,
                                        const Iterate &iterate, const Vector &v) {
  std::optional<Iterate> there = differentiated(problem, v, problem.objective(v));
  if (!there)
    return {};
  Covector &change = there->derivative.add(-1, iterate.derivative);
  rows.add_change_of_reactions(v, multipliers, change);
  if (problem.space().communicator().any(!view(change).allFinite()))
    return {};
  return std::move(change);
}

} // namespace wsm::internal
