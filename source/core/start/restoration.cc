#include "core/start/restoration.h"

#include "core/text.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// The softness starts at 0, which is Newton's method, and moves between these by the factor.
constexpr double least_softness = 1e-6, most_softness = 1e8, softness_factor = 30;
/// Long chains of constraints yield to far smaller forces, so with implicit rows it falls to this before it is 0 again.
constexpr double least_sparse_softness = 1e-13;
/// A direction is halved down to this length before the softness grows instead.
constexpr double shortest_step = 0.1;
/// A step must leave less than the first share of the merit, and is slow if it leaves more than the second.
constexpr double useful_share = 1 - 1e-6, slow_share = 0.98;
/// After so many slow steps in a row, or so many in all, the way leads to a local minimum of the violation.
constexpr int most_slow_steps = 6, most_steps = 80;
/// Weights that changed for ever could make the steps cycle.
constexpr int last_reweighing = 30;
/// Restarts are cheap for numbers, and for fields only the sign of a bump differs. The k-th goes k times this far.
constexpr unsigned restarts_of_numbers = 10, restarts_of_fields = 2;
constexpr double restart_distance = 0.3;
/// A bump need only be smooth.
constexpr double bump_reduction = 1e-6;
constexpr int most_named = 10;

/// In each field a smooth bump of height 1, whatever the partition.
Vector bumps(const Space &space, const NodalSet &nodal, const Blocks &blocks) {
  const auto form = space.inner_product();
  prepare_inner_product(*form, nodal.subspace(nodal.fixed_face()));
  Vector bump = solve_definite(*form, space, form->apply(Vector(space.n_owned(), 1)), bump_reduction);
  const Eigen::ArrayXd heights = blocks.max_abs(view(bump));
  view(bump).array() *= blocks.spread((heights > 0).select(1 / heights, 0)).array();
  return bump;
}

} // namespace

Vector nearby_point(const Space &space, const NodalSet &nodal, const Sizes &sizes, const Vector &u, unsigned attempt,
                    double distance) {
  const Blocks &blocks = sizes.blocks();
  const Bounds &bounds = nodal.bounds();
  const std::vector<double> random = pseudo_random(blocks.size(), attempt);
  const Vector bump = blocks.are_numbers() ? Vector() : bumps(space, nodal, blocks);
  Vector v = u;
  for (std::size_t i = 0; i < v.size(); ++i) {
    const Index b = blocks.of(i);
    const double move = distance * sizes.of_blocks()[b] *
                        (blocks.is_number(b) ? random[b]
                         : attempt % 2 == 1  ? bump[i]
                                             : -bump[i]);
    const double inwards = std::min(std::abs(move), (bounds.upper[i] - bounds.lower[i]) / 2);
    v[i] += move;
    if (v[i] <= bounds.lower[i] || v[i] >= bounds.upper[i])
      v[i] = v[i] <= bounds.lower[i] ? bounds.lower[i] + inwards : bounds.upper[i] - inwards;
  }
  return nodal.repair(v) ? v : u;
}

Restoration::Restoration(Problem &problem, FeasibleSet &set, Sizes &sizes, Ingredients ingredients)
    : problem_(problem), set_(set), sizes_(sizes), ingredients_(std::move(ingredients)) {}

double Restoration::merit(const VectorXd &values) const {
  return values.allFinite() ? set_.rows.violations(values).cwiseAbs2().cwiseQuotient(weights_).sum() : infinity;
}

void Restoration::reweigh() {
  if (n_steps_ >= last_reweighing && weights_.size() == set_.rows.size())
    return;
  const VectorXd squares = ingredients_.projection->squared_gradients();
  // A violation without a gradient cannot change much, and must not outweigh the others whatever its unit.
  const VectorXd violations = set_.rows.violations(set_.rows.values());
  weights_ = (squares.array() > 0).select(squares, (violations.array() > 0).select(violations.cwiseAbs2(), 1));
}

void Restoration::remember(const Vector &u) {
  if (least_violation_ == infinity)
    start_ = u;
  if (const double violation = set_.rows.max_violation(); violation < least_violation_) {
    least_violation_ = violation;
    best_ = u;
  }
}

double Restoration::search(Iterate &iterate, const Direction &direction) {
  const double before = merit(set_.rows.values());
  for (int halvings = 0; std::ldexp(1.0, -halvings) > shortest_step; ++halvings) {
    const double t = std::ldexp(1.0, -halvings);
    Vector v = iterate.u;
    if (!set_.nodal.bend(direction.working.face, iterate.u, t, v.add(t, direction.step)))
      continue;
    const double after = merit(set_.rows.evaluate(v));
    if (!(after < useful_share * before))
      continue;
    // A step may not leave the objective's domain once it is inside.
    const double objective = problem_.objective(v);
    if (std::isfinite(iterate.objective) && !std::isfinite(objective))
      continue;
    if (!set_.linearise(v)) {
      set_.linearise(iterate.u);
      continue;
    }
    iterate = {std::move(v), objective};
    n_slow_steps_ = after > slow_share * before ? n_slow_steps_ + 1 : 0;
    return t;
  }
  return 0;
}

double Restoration::newton_step(Iterate &iterate) {
  const ConstraintRows &rows = set_.rows;
  remember(iterate.u);
  if (n_slow_steps_ >= most_slow_steps || n_steps_ >= most_steps)
    return 0;
  sizes_.update(iterate);
  ingredients_.metric->update({iterate, 0, {}});
  for (; softness_<most_softness; softness_ = softness_> 0 ? softness_factor * softness_ : least_softness) {
    reweigh();
    VectorXd softness = softness_ * weights_;
    for (Index j = 0; j < rows.size(); ++j)
      softness[j] *= rows.is_bound(j) ? 0 : 1;
    const Direction direction = ingredients_.projection->restoring_direction(iterate.u, softness);
    reweigh();
    if (const double t = search(iterate, direction); t > 0) {
      if (t == 1)
        softness_ = softness_ > (rows.has_implicit() ? least_sparse_softness : least_softness)
                        ? softness_ / softness_factor
                        : 0;
      ++n_steps_;
      return t;
    }
  }
  return 0;
}

void Restoration::reset() {
  softness_ = n_steps_ = n_slow_steps_ = 0;
}

void Restoration::restart(Iterate &iterate) {
  reset();
  // The violation of linear constraints is convex, so another start would end at the same place.
  const unsigned most = set_.rows.are_linear()      ? 0
                        : set_.blocks.are_numbers() ? restarts_of_numbers
                                                    : restarts_of_fields;
  while (n_restarts_ < most) {
    ++n_restarts_;
    Vector v = nearby_point(problem_.space(), set_.nodal, sizes_, n_restarts_ % 2 == 1 ? iterate.u : start_,
                            n_restarts_, restart_distance * n_restarts_);
    if (set_.linearise(v)) {
      iterate = {v, problem_.objective(v)};
      return;
    }
  }
  set_.linearise(best_);
  iterate = {best_, problem_.objective(best_)};
  throw infeasible();
}

Ending Restoration::infeasible() const {
  const ConstraintRows &rows = set_.rows;
  const VectorXd violations = rows.violations(rows.values());
  std::string names;
  int count = 0;
  for (Index j = 0; j < rows.size(); ++j)
    if (rows.is_violated(j, rows.values()[j], rows.scales()[j]) && ++count <= most_named)
      names += text(count > 1 ? "; " : "", rows.name_of(j), " by ", violations[j]);
  return {Status::infeasible,
          text("No feasible point was found. The best one violates ", names, count > most_named ? "; and more." : "."),
          "Check these against the other constraints and the bounds, or start nearer a feasible point."};
}

} // namespace wsm::internal
