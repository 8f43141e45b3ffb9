#include "core/search.h"

#include "core/correction.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

constexpr double armijo_fraction = 1e-4;

// Where the objective falls faster than its model, as near a degenerate minimum, longer steps pay.
double lengthen(const LocalModel &model, const Iterate &iterate, const Direction &direction, Trial &best) {
  const double fall = iterate.objective - best.objective;
  const double predicted = -direction.slope - std::max(direction.curvature, 0.0) / 2;
  const bool is_promising = fall > -0.95 * direction.slope || (model.metric.has_hessian() && fall > 1.15 * predicted);
  double t = 1;
  for (; is_promising && t < 1e6; t *= 2) {
    Trial longer = try_length(model, iterate, direction, 2 * t);
    if (!(longer.objective < best.objective - 1e-3 * fall))
      break;
    best = std::move(longer);
  }
  return t;
}

// Where values drown in rounding, slopes still tell whether a straight step went too far.
bool overshoots(const LocalModel &model, const Iterate &from, const Iterate &to) {
  if (!model.rows.empty() || model.nodal.has_curved())
    return false;
  const Eigen::VectorXd step = view(to.u) - view(from.u);
  const auto [before, after] =
      sums(model.space.communicator(), view(from.derivative).dot(step), view(to.derivative).dot(step));
  return after > -0.8 * before;
}

} // namespace

Trial try_length(const LocalModel &model, const Iterate &iterate, const Direction &direction, double t) {
  std::optional<Vector> point = corrected_point(model, iterate.u, direction, t);
  if (!point)
    return {};
  const double objective = model.problem.objective(*point);
  if (!std::isfinite(objective))
    return {};
  return {std::move(*point), objective};
}

double objective_noise(const LocalModel &model, const Iterate &iterate) {
  const auto u = view(iterate.u).array();
  const double contact = model.nodal.has_curved() ? model.nodal.curved().tolerance() : 0;
  const double local = (view(iterate.derivative).array().abs() * (1e-13 * u.abs() + 0.1 * contact)).sum() +
                       1e-16 * (view(model.metric.diagonal()).array().abs() * u.square()).sum();
  return 2e-12 * std::abs(iterate.objective) + model.space.communicator().sum(local) +
         1e-13 * model.rows.multipliers.cwiseAbs().dot(model.rows.scales());
}

std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective) {
  Covector derivative = problem.derivative(u);
  if (derivative.size() != u.size())
    throw Error(text("The objective's derivative has ", derivative.size(), " entries, not ", u.size(), "."));
  if (problem.space().communicator().any(!view(derivative).allFinite()))
    return {};
  return Iterate{std::move(u), objective, std::move(derivative)};
}

std::optional<Step> bent_search(const LocalModel &model, const Iterate &iterate, const Direction &direction) {
  const double noise = objective_noise(model, iterate);
  double t = 1;
  for (int attempt = 0; attempt < 80; ++attempt) {
    if (attempt > 0)
      model.watchdog.poll();
    Trial trial = try_length(model, iterate, direction, t);
    const double rise = trial.objective - iterate.objective, predicted = t * direction.slope;
    const bool is_within_rounding = -predicted <= noise && std::abs(rise) <= noise;
    if (is_within_rounding || (rise < 0 && rise <= armijo_fraction * predicted)) {
      const double length = t == 1 && !is_within_rounding ? lengthen(model, iterate, direction, trial) : t;
      // Of two values that differ by rounding the lower is recorded, so the record never rises.
      auto next = differentiated(model.problem, std::move(trial.u), std::min(trial.objective, iterate.objective));
      if (next && !(is_within_rounding && attempt < 4 && overshoots(model, iterate, *next)))
        return Step{std::move(*next), length, is_within_rounding};
      t /= 2;
      continue;
    }
    if (-predicted <= 1e-3 * noise)
      break;
    t *= rise > predicted ? std::clamp(-predicted / (2 * (rise - predicted)), 0.1, 0.5) : attempt < 8 ? 0.5 : 0.1;
  }
  return {};
}

} // namespace wsm::internal
