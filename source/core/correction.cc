#include "core/correction.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

enum class Hold { working_rows, equalities_only };

/// Where the rows' values should end.
Room targets(const ConstraintRows &rows, const Direction &direction, double t, Hold hold) {
  Room range{VectorXd(rows.size()), VectorXd(rows.size())};
  for (Index j = 0; j < rows.size(); ++j) {
    range.lower[j] = rows[j].lower;
    range.upper[j] = rows[j].upper;
    if (direction.side(j) != 0 && hold == Hold::working_rows) {
      const double end = direction.side(j) > 0 ? rows[j].upper : rows[j].lower;
      const double slack = std::clamp(rows.values()[j], rows[j].lower, rows[j].upper) - end;
      range.lower[j] = range.upper[j] = end + std::max(0.0, 1 - t) * slack;
    }
  }
  return range;
}

double relative_miss(const ConstraintRows &rows, const VectorXd &values, const Room &range) {
  double largest = 0;
  for (Index j = 0; j < rows.size(); ++j)
    if (const double miss = std::max(values[j] - range.upper[j], range.lower[j] - values[j]); miss > 0)
      largest = std::max(largest, miss / std::max(rows.scales()[j] + std::abs(values[j]), 1e-300));
  return largest;
}

void snap_to_bounds(const ConstraintRows &rows, const Room &range, Vector &v) {
  for (Index j = 0; j < rows.size(); ++j)
    if (rows.is_bound(j) && range.lower[j] == range.upper[j])
      v[rows.bounded_entry(j)] = range.lower[j];
}

// Newton's method on the rows. The Gram matrix of the iterate serves as the Jacobian while it converges fast; after
// that the rows are linearised afresh at each point, without the entries that have been clipped.
bool correct_rows(const LocalModel &model, const Direction &direction, double t, Hold hold, Vector &v) {
  ConstraintRows &rows = model.rows;
  std::optional<ConstraintRows> fresh_rows;
  std::optional<Gram> fresh_gram;
  double previous = infinity;
  int n_setbacks = 0;
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Room range = targets(rows, direction, t, hold);
    snap_to_bounds(rows, range, v);
    const VectorXd values = rows.evaluate(v);
    if (!values.allFinite())
      return false;
    const double miss = relative_miss(rows, values, range);
    const bool is_at_rounding = miss <= 1e-15 || (miss <= 1e-10 && miss > 0.5 * previous);
    if (is_at_rounding && rows.are_satisfied(values)) {
      if (!rows.watch_violated(v))
        return true;
      fresh_gram.reset();
      previous = infinity;
      continue;
    }
    if (miss > 0.9 * previous && ++n_setbacks > 2)
      return false;

    if (fresh_gram || (miss > 0.2 * previous && miss > 1e-12)) {
      if (!fresh_gram) {
        fresh_rows = rows;
        fresh_gram.emplace(model.space, *fresh_rows, model.metric, model.watchdog);
      }
      if (!fresh_rows->move_to(v))
        return false;
    }
    model.metric.prepare(
        model.nodal.subspace(fresh_gram ? model.nodal.with_touched(direction.face, v) : direction.face));
    Gram &gram = fresh_gram ? *fresh_gram : model.gram;
    const VectorXd zero = VectorXd::Zero(rows.size());
    const ConeProjection projection(gram.matrix(), zero, {range.lower - values, range.upper - values}, zero);
    if (!model.nodal.repair(v.add(-1, gram.combine(projection.multipliers()))))
      return false;
    previous = miss;
  }
  return false;
}

} // namespace

std::optional<Vector> corrected_point(const LocalModel &model, const Vector &u, const Direction &direction, double t) {
  Vector bent = u;
  if (!model.nodal.bend(direction.face, t, bent.add(t, direction.step)))
    return {};
  if (model.rows.empty() && !model.problem.traits().screens)
    return bent;
  // Dependent working constraints can contradict each other in second order. Then some must be let go.
  for (const Hold hold : {Hold::working_rows, Hold::equalities_only}) {
    if (Vector v = bent; correct_rows(model, direction, t, hold, v))
      return v;
    bool holds_inequality = false;
    for (Index j = 0; j < model.rows.size(); ++j)
      holds_inequality |= direction.side(j) != 0 && model.rows[j].lower != model.rows[j].upper;
    if (!holds_inequality)
      break;
  }
  return {};
}

} // namespace wsm::internal
