#include "core/steps/search.h"

namespace wsm::internal {
namespace {

/// Small, so that Newton's unit steps are accepted.
constexpr double armijo_share = 1e-4;
/// Enough to cross the range of double precision when each attempt takes a tenth.
constexpr int most_attempts = 80;
/// A failed length shrinks by a factor between these: to the parabola's minimum if there is a value, and otherwise by
/// the mild one at first.
constexpr double mild_cut = 0.5, hard_cut = 0.1;
constexpr int most_mild_cuts = 8;
/// The search ends where the slope promises this share of the rounding error.
constexpr double hopeless_share = 1e-3;
/// A fall that is within this share of the model's is no rounding error, however large that could be.
constexpr double matching_share = 0.1;
/// A step within rounding went too far if the slope has turned and kept this share of its size. It is halved so often.
constexpr double overshoot_share = 0.8;
constexpr int most_overshoots = 4;

/// A fall of this share of the slope shows no curvature.
constexpr double straight_share = 0.95;
/// A Newton step gains 1.2 or more times its prediction towards a minimum of fourth or higher order, where longer
/// steps pay. Towards a fold, where they would cross a barrier, it gains at most 7/6.
constexpr double degenerate_gain = 1.19;
/// A doubling must add this share of the fall so far.
constexpr double least_added_share = 1e-3;
constexpr double longest_step = 1e6;

/// A block that still shrinks by this factor in a step, at this share of its earlier magnitude, tends to zero.
constexpr double shrinking = 0.9, vanishing_share = 1e-8;

/// Rounding errors: relative to J, which is a long sum; to the entries and the constraints' terms, which corrections
/// leave; to terms that cancel in J; and to the tolerance of pointwise conditions, which are moved well inside it.
constexpr double value_noise = 2e-12, entry_noise = 1e-13, cancelling_noise = 1e-16, contact_noise = 0.1;
/// Multipliers of nearly dependent rows, or of a failed direction, may be of any size. They must not make a real rise
/// pass for rounding, so their work counts up to this many times the objective's own.
constexpr double most_row_work = 1e4;
constexpr double resolution_factor = 10;

/// A scan starts at this share of the entries' magnitudes. Where those are zero, so that a size may be a mere guess, it
/// starts at the second share of the sizes. It then grows by the factor.
constexpr double first_scan_share = 1e-8, shortest_scan = 1e-24, scan_growth = 4;
/// A direction that a solver has found level may still curve upwards by this share of the diagonal's curvature.
constexpr double level_share = 1e-12;

} // namespace

Trial Search::try_length(const Iterate &iterate, const Direction &direction, double t) const {
  watchdog_.poll("searching for a step length");
  std::optional<Vector> point = correction_.point(iterate.u, direction, t);
  if (!point)
    return {};
  const double objective = problem_.objective(*point);
  if (!std::isfinite(objective))
    return {};
  return {std::move(*point), objective};
}

double Search::certain_noise(const Iterate &iterate) const {
  const auto forces = view(iterate.derivative).array().abs();
  double own_contact_work = 0;
  for (Eigen::Index i = 0; set_.nodal.has_conditions() && i < forces.size(); ++i)
    own_contact_work += contact_noise * NodeConditions::rounding_share * set_.nodal.conditions().size_of(i) * forces[i];
  const auto [work, contact_work] =
      sums(metric_.communicator(), (forces * view(iterate.u).array().abs()).sum(), own_contact_work);
  const double row_work = std::min(set_.rows.multipliers.cwiseAbs().dot(set_.rows.scales()),
                                   most_row_work * (work + std::abs(iterate.objective)));
  return iterate.roughness * (value_noise * std::abs(iterate.objective) + entry_noise * (work + row_work)) +
         contact_work;
}

double Search::noise(const Iterate &iterate) const {
  return certain_noise(iterate) + cancelling_noise * metric_.communicator().sum(metric_.cancelling_work(iterate.u));
}

double Search::resolution(const Iterate &iterate) const {
  return resolution_factor * noise(iterate);
}

bool Search::promises_more(const Direction &direction, double fall) const {
  return fall > -straight_share * direction.slope ||
         (metric_.hessian() && fall > degenerate_gain * direction.predicted_fall());
}

// A path that has begun to level out and then steepens again has passed a minimum, or nearly, and leads to another.
// A secant metric learns the curvature from where the path begins to level out, so it need not look further.
double Search::lengthen(const Iterate &iterate, const Direction &direction, double t, double longest,
                        Trial &best) const {
  double rate = (iterate.objective - best.objective) / t;
  bool is_levelling = rate < -straight_share * direction.slope;
  for (; t < longest && (!is_levelling || metric_.hessian()); t *= 2) {
    Trial longer = try_length(iterate, direction, 2 * t);
    const double added = best.objective - longer.objective;
    if (!(added > least_added_share * (iterate.objective - best.objective)) || (is_levelling && added / t > rate))
      break;
    is_levelling |= added / t < straight_share * rate;
    rate = added / t;
    best = std::move(longer);
  }
  return t;
}

// No relative test can pass a block on its way to zero, and no floor could tell it from one whose limit is merely
// tiny. So zero itself is tried; if that is wrong, the next step leaves it.
void Search::try_zero(const Iterate &iterate, const Direction &direction, Trial &best) const {
  const Eigen::ArrayXd magnitudes = set_.blocks.max_abs(view(best.u));
  const Eigen::ArrayX<bool> is_vanishing = magnitudes > 0 && magnitudes <= shrinking * sizes_.magnitudes() &&
                                           magnitudes <= vanishing_share * sizes_.largest().max(sizes_.of_blocks());
  if (!is_vanishing.any())
    return;
  Direction to_zero{best.u, direction.working};
  view(to_zero.step) = view(best.u).cwiseProduct(set_.blocks.spread((!is_vanishing).cast<double>())) - view(iterate.u);
  if (Trial trial = try_length(iterate, to_zero, 1); trial.objective <= best.objective)
    best = std::move(trial);
}

// Where values drown in rounding, slopes still tell whether a straight step went too far.
bool Search::overshoots(const Iterate &from, const Iterate &to) const {
  if (!set_.rows.empty() || set_.nodal.has_curved())
    return false;
  const Eigen::VectorXd step = view(to.u) - view(from.u);
  const auto [before, after] =
      sums(metric_.communicator(), view(from.derivative).dot(step), view(to.derivative).dot(step));
  return after > -overshoot_share * before;
}

// Of two values that differ by rounding the lower is recorded, so the record never rises.
std::optional<Step> Search::step_to(const Iterate &iterate, const Direction &direction, double t, Trial trial) const {
  std::optional<Iterate> next =
      differentiated(problem_, std::move(trial.u), std::min(trial.objective, iterate.objective));
  if (!next)
    return {};
  return Step{std::move(*next), t, set_.n_working(direction.working)};
}

std::optional<Step> Search::scan(const Iterate &iterate, const Direction &direction, double longest) const {
  const Eigen::ArrayXd moves = set_.blocks.max_abs(view(direction.step));
  Eigen::Index leading = 0;
  const double length = (moves / sizes_.of_blocks()).maxCoeff(&leading), least_change = resolution(iterate);
  const double level_work = level_share * metric_.communicator().sum(metric_.cancelling_work(direction.step));
  double t = std::max(shortest_scan / length, first_scan_share * sizes_.magnitudes()[leading] / moves[leading]);
  while (length > 0 && t < scan_growth * longest) {
    Trial trial = try_length(iterate, direction, t);
    if (trial.objective < iterate.objective - least_change) {
      t = lengthen(iterate, direction, t, std::max(t, 1.0) * longest_step, trial);
      return step_to(iterate, direction, t, std::move(trial));
    }
    if (!(trial.objective <= iterate.objective + least_change + t * t * level_work))
      break;
    t *= scan_growth;
  }
  return {};
}

std::optional<Step> Search::along(const Iterate &iterate, const Direction &direction) const {
  const double rounding = noise(iterate);
  double t = 1;
  for (int attempt = 0; attempt < most_attempts && direction.slope < rounding; ++attempt) {
    Trial trial = try_length(iterate, direction, t);
    const double rise = trial.objective - iterate.objective, predicted = t * direction.slope;
    const double modelled = predicted + t * t * std::max(direction.curvature, 0.0) / 2;
    const bool is_within_rounding =
        -predicted <= rounding && std::abs(rise) <= rounding &&
        !(std::abs(rise - modelled) < -matching_share * modelled && -rise > certain_noise(iterate));
    if (is_within_rounding || (rise < 0 && rise <= armijo_share * predicted)) {
      if (!metric_.communicator().any(trial.u.values() != iterate.u.values()))
        break;
      const bool may_lengthen =
          t == 1 && !is_within_rounding && !direction.is_blocked && promises_more(direction, -rise);
      const double length = may_lengthen ? lengthen(iterate, direction, t, longest_step, trial) : t;
      if (t == 1)
        try_zero(iterate, direction, trial);
      std::optional<Step> step = step_to(iterate, direction, length, std::move(trial));
      if (step && !(is_within_rounding && attempt < most_overshoots && overshoots(iterate, step->iterate))) {
        step->is_within_rounding = is_within_rounding;
        return step;
      }
      t *= mild_cut;
    } else if (-predicted <= hopeless_share * rounding) {
      break;
    } else if (rise > predicted) {
      t *= std::clamp(-predicted / (2 * (rise - predicted)), hard_cut, mild_cut);
    } else {
      t *= attempt < most_mild_cuts ? mild_cut : hard_cut;
    }
  }
  return {};
}

} // namespace wsm::internal
