#include "core/restoration.h"

#include "core/direction.h"
#include "core/text.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// Measures the change of each entry against its size.
class RelativeDistance : public BilinearForm {
public:
  explicit RelativeDistance(const VectorXd &sizes) : weights_(sizes.cwiseAbs2().cwiseInverse()) {}
  Covector apply(const Vector &v) const override { return Covector(to_vector(weights_.cwiseProduct(view(v)))); }
  std::vector<double> diagonal() const override { return to_vector(weights_); }

private:
  VectorXd weights_;
};

} // namespace

VectorXd typical_sizes(const Vector &u, const Bounds &bounds) {
  const VectorXd widths = view(bounds.upper) - view(bounds.lower);
  return view(u).cwiseAbs().cwiseMax((widths.array() > 0).select(widths.cwiseMin(1), 1));
}

Vector nearby_point(const LocalModel &model, const Vector &u, unsigned attempt, double distance) {
  const Bounds &bounds = model.nodal.bounds();
  Vector move(pseudo_random(u.size(), attempt));
  if (model.is_dense) {
    view(move).array() *= typical_sizes(u, bounds).array();
  } else {
    // A smooth bump of one sign, whatever the partition.
    Subspace free{std::vector<unsigned char>(u.size())};
    for (std::size_t i = 0; i < u.size(); ++i)
      free.fixed[i] = bounds.lower[i] == bounds.upper[i];
    const auto form = model.space.inner_product();
    form->prepare(free, {});
    move = solve_definite(*form, model.space, form->apply(Vector(u.size(), 1)), 1e-6);
    const double size = max_norm(u, model.space.communicator()), height = max_norm(move, model.space.communicator());
    move *= height > 0 ? (attempt % 2 == 1 ? 1 : -1) * (size > 0 ? size : 1) / height : 0;
  }
  Vector v = u;
  v.add(distance, move);
  for (std::size_t i = 0; i < v.size(); ++i)
    if (v[i] <= bounds.lower[i] || v[i] >= bounds.upper[i]) {
      const double inwards = std::min(distance * std::abs(move[i]), (bounds.upper[i] - bounds.lower[i]) / 2);
      v[i] = v[i] <= bounds.lower[i] ? bounds.lower[i] + inwards : bounds.upper[i] - inwards;
    }
  return model.nodal.repair(v) ? v : u;
}

Restoration::Restoration(const LocalModel &model)
    : metric_(model.space, Method::gradient, model.is_dense), gram_(model.space, model.rows, metric_, model.watchdog),
      model_{model.problem,  model.space,    model.nodal,
             model.rows,     metric_,        gram_,
             model.watchdog, model.is_dense, model.linear_iterations} {}

void Restoration::linearise(const Vector &u) const {
  model_.nodal.linearise(u);
  model_.rows.move_to(u);
}

double Restoration::merit(const VectorXd &values) const {
  return values.allFinite() ? model_.rows.violations(values).cwiseAbs2().cwiseQuotient(weights_).sum() : infinity;
}

void Restoration::reweigh(const Vector &u) {
  // Weights that changed for ever could make the steps cycle.
  if (n_steps_ >= 30 && weights_.size() == model_.rows.size())
    return;
  metric_.prepare(model_.nodal.subspace(model_.nodal.guess_face(Covector(u.size()), metric_.diagonal())));
  const VectorXd squares = gram_.matrix().diagonal();
  weights_ = (squares.array() > 0).select(squares, 1);
}

double Restoration::newton_step(Vector &u) {
  ConstraintRows &rows = model_.rows;
  Metric::Sizes sizes{{}, 0, 0, [] { return 1.0; }};
  if (model_.is_dense) {
    sizes.entries = typical_sizes(u, model_.nodal.bounds());
    metric_.set_hessian(std::make_unique<RelativeDistance>(sizes.entries));
  }
  metric_.update(std::move(sizes));
  const bool was_defined = std::isfinite(model_.problem.objective(u));

  for (; softness_ < 1e8; softness_ = std::max(1e-6, 30 * softness_)) {
    reweigh(u);
    VectorXd softness = softness_ * weights_;
    for (Index j = 0; j < rows.size(); ++j)
      softness[j] *= rows.is_bound(j) ? 0 : 1;
    const Direction direction = restoring_direction(model_, u, softness);
    reweigh(u);
    const double before = merit(rows.values());
    for (double t = 1; t > 0.1; t /= 2) {
      Vector v = u;
      if (!model_.nodal.bend(direction.face, t, v.add(t, direction.step)))
        continue;
      const double after = merit(rows.evaluate(v));
      if (!(after < (1 - 1e-6) * before) || (was_defined && !std::isfinite(model_.problem.objective(v))))
        continue;
      if (!rows.move_to(v)) {
        rows.move_to(u);
        continue;
      }
      model_.nodal.linearise(u = std::move(v));
      n_slow_steps_ = after > 0.98 * before ? n_slow_steps_ + 1 : 0;
      if (t == 1)
        softness_ = softness_ > 1e-6 ? softness_ / 30 : 0;
      return t;
    }
  }
  return 0;
}

bool Restoration::restart_nearby(Vector &u) {
  // The violation of linear constraints is convex, so another start would end at the same place.
  const unsigned most = model_.rows.are_linear() ? 0 : model_.is_dense ? 10 : 2;
  while (n_restarts_ < most) {
    ++n_restarts_;
    Vector v = nearby_point(model_, n_restarts_ % 2 == 1 ? u : start_, n_restarts_, 0.3 * n_restarts_);
    if (model_.rows.move_to(v)) {
      model_.nodal.linearise(u = std::move(v));
      softness_ = n_steps_ = n_slow_steps_ = 0;
      return true;
    }
  }
  return false;
}

double Restoration::step(Vector &u) {
  const ConstraintRows &rows = model_.rows;
  if (least_violation_ == infinity)
    start_ = u;
  if (const double violation = rows.violations(rows.values()).maxCoeff(); violation < least_violation_) {
    least_violation_ = violation;
    best_ = u;
  }
  if (n_slow_steps_ < 6 && n_steps_ < 80)
    if (const double t = newton_step(u); t > 0) {
      ++n_steps_;
      return t;
    }
  if (restart_nearby(u))
    return 1;
  linearise(u = best_);
  throw infeasible();
}

Ending Restoration::infeasible() const {
  const ConstraintRows &rows = model_.rows;
  const VectorXd violations = rows.violations(rows.values());
  std::string names;
  int count = 0;
  for (Index j = 0; j < rows.size(); ++j)
    if (rows.is_violated(j, rows.values()[j]) && ++count <= 10)
      names += text(count > 1 ? "; " : "", rows[j].name, " by ", violations[j]);
  return {Status::infeasible,
          text("No feasible point was found. The best one violates ", names, count > 10 ? "; and more" : "",
               ". Check these against the other constraints and the bounds, or start nearer a feasible point.")};
}

} // namespace wsm::internal
