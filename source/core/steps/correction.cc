#include "core/steps/correction.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// Enough for Newton's method to halve its way to a double root.
constexpr int most_newton_steps = 40;
/// Relative to the rows' scales, the first miss is rounding, and the second is if a step no longer halves it.
constexpr double rounding_miss = 1e-15, noise_miss = 1e-10;
/// The iterate's Jacobian serves while each step leaves at most this share of the miss, or the miss is this tiny.
constexpr double fast_rate = 0.2, tiny_miss = 1e-12;
/// The correction fails after more than so many steps that leave this share.
constexpr double setback_rate = 0.9;
constexpr int most_setbacks = 2;

double relative_miss(const VectorXd &values, const Room &range, const VectorXd &scales) {
  double largest = 0;
  for (Index j = 0; j < values.size(); ++j)
    if (const double miss = range.excess(j, values[j]); miss > 0)
      largest = std::max(largest, miss / std::max(scales[j], miss));
  return largest;
}

void snap_to_bounds(const ConstraintRows &rows, const Room &range, Vector &v) {
  for (Index j = 0; j < rows.size(); ++j)
    if (rows.is_bound(j) && range.lower[j] == range.upper[j])
      v[rows.bounded_entry(j)] = range.lower[j];
}

} // namespace

Room Correction::targets(const WorkingSet &working, double t) const {
  const ConstraintRows &rows = set_.rows;
  Room range{VectorXd(rows.size()), VectorXd(rows.size())};
  for (Index j = 0; j < rows.size(); ++j) {
    range.lower[j] = rows[j].lower;
    range.upper[j] = rows[j].upper;
    if (working.side(j) != 0) {
      const double end = working.side(j) > 0 ? rows[j].upper : rows[j].lower;
      const double slack = std::clamp(rows.values()[j], rows[j].lower, rows[j].upper) - end;
      range.lower[j] = range.upper[j] = end + std::max(0.0, 1 - t) * slack;
    }
  }
  return range;
}

// The chord method with the iterate's Gram matrix, while that converges fast. After that the rows are linearised
// afresh at each point, without the entries that have been clipped.
bool Correction::correct_rows(const WorkingSet &working, double t, Vector &v) const {
  ConstraintRows &rows = set_.rows;
  std::optional<ConstraintRows> fresh;
  bool is_newton = false;
  double previous = infinity;
  int n_setbacks = 0;
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    if ((iteration + 1) % steps_per_poll == 0)
      watchdog_.poll("correcting a step onto the constraints");
    const Room range = targets(working, t);
    snap_to_bounds(rows, range, v);
    const VectorXd values = rows.evaluate(v);
    if (!values.allFinite())
      return false;
    const VectorXd scales = (fresh ? *fresh : rows).scales_at(v, values), wide = scales + rows.hidden_scales();
    const double miss = relative_miss(values, range, scales), wide_miss = relative_miss(values, range, wide);
    const bool has_stopped = wide_miss > previous / 2 || wide_miss <= rounding_miss * rounding_miss;
    const bool is_done = (miss <= (has_stopped ? noise_miss : rounding_miss) && rows.are_satisfied(values, scales)) ||
                         (has_stopped && is_newton && wide_miss <= noise_miss && rows.are_satisfied(values, wide));
    if (is_done) {
      if (!rows.watch_violated(v))
        return true;
      fresh.reset();
      is_newton = false;
      previous = infinity;
      continue;
    }
    if (wide_miss > setback_rate * previous && ++n_setbacks > most_setbacks)
      return false;

    is_newton |= has_stopped || (wide_miss > fast_rate * previous && miss > tiny_miss);
    if (is_newton && !rows.are_linear()) {
      if (!fresh)
        fresh = rows;
      if (!fresh->move_to(v))
        return false;
    }
    const Face face = is_newton ? set_.nodal.with_touched(working.face, v) : working.face;
    const Room wanted{range.lower - values, range.upper - values};
    if (!set_.nodal.repair(v.add(1, projection_.shortest_move(fresh ? *fresh : rows, face, wanted).step)))
      return false;
    previous = wide_miss;
  }
  return false;
}

std::optional<Vector> Correction::point(const Vector &u, const Direction &direction, double t) const {
  const ConstraintRows &rows = set_.rows;
  const WorkingSet &working = direction.working;
  Vector bent = u;
  if (!set_.nodal.bend(working.face, u, t, bent.add(t, direction.step)))
    return {};
  if (rows.empty() && !rows.may_grow())
    return bent;
  if (Vector v = bent; correct_rows(working, t, v))
    return v;

  // Dependent working inequalities can contradict each other in second order. Then they need only be satisfied.
  bool holds_inequality = false;
  for (Index j = 0; j < rows.size(); ++j)
    holds_inequality |= working.side(j) != 0 && !rows.is_equality(j);
  if (holds_inequality && correct_rows({working.face}, t, bent))
    return bent;
  return {};
}

} // namespace wsm::internal
