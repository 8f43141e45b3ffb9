#include "core/classic.h"

#include "core/direction.h"

#include <Eigen/QR>

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double interior_margin = 1e-7;

Room active_cone(const ConstraintRows &rows) {
  return rows.cone(VectorXd::Constant(rows.size(), classic_tolerance));
}

bool is_clear(double before, double after) {
  return before <= classic_tolerance || after > interior_margin;
}

bool keeps_inactive_clear(const LocalModel &model, const Vector &u, Vector &v) {
  const Bounds &bounds = model.nodal.bounds();
  const CurvedNodes &curved = model.nodal.curved();
  bool is_inside = true;
  for (std::size_t i = 0; i < u.size(); ++i)
    is_inside &= is_clear(u[i] - bounds.lower[i], v[i] - bounds.lower[i]) &&
                 is_clear(bounds.upper[i] - u[i], bounds.upper[i] - v[i]);
  for (std::size_t k = 0; k < curved.size(); ++k)
    is_inside &= is_clear(-curved[k].value.g, -curved.value(k, v));
  if (model.space.communicator().any(!is_inside) || !model.nodal.repair(v))
    return false;

  model.rows.watch_violated(v);
  const ConstraintRows &rows = model.rows;
  const VectorXd values = rows.evaluate(v);
  for (Index j = 0; j < rows.size(); ++j)
    is_inside &= is_clear(rows.values()[j] - rows[j].lower, values[j] - rows[j].lower) &&
                 is_clear(rows[j].upper - rows.values()[j], rows[j].upper - values[j]);
  return is_inside;
}

/// The correction along the working constraints' gradients at the iterate.
class Correction {
public:
  Correction(const LocalModel &model, const Direction &direction) : model_(model), direction_(direction) {
    const auto inner_product = model.space.inner_product();
    inner_product->prepare(model.nodal.subspace(direction.face), {});
    for (Index j = 0; j < direction.sides.size(); ++j)
      if (direction.sides[j] != 0) {
        working_.push_back(j);
        const Covector derivative(to_vector(model.rows.derivatives().col(j)));
        gradients_.push_back(solve_definite(*inner_product, model.space, derivative, 1e-12));
      }
  }

  bool apply(Vector &v) const {
    if (!model_.nodal.bend(direction_.face, 1, v))
      return false;
    ConstraintRows rows = model_.rows;
    const auto n = static_cast<Index>(working_.size());
    for (int iteration = 0; iteration < 30 && rows.move_to(v); ++iteration) {
      const Room room = rows.room();
      const VectorXd miss = (direction_.sides(working_).array() > 0).select(room.upper(working_), room.lower(working_));
      if ((miss.array().abs() <= 1e-12 * (1 + rows.scales()(working_).array())).all())
        return rows.empty() || rows.violations(rows.values()).maxCoeff() <= classic_tolerance;
      Eigen::MatrixXd jacobian(n, n);
      for (Index k = 0; k < n; ++k)
        jacobian.col(k) = rows.pair(gradients_[k])(working_);
      const VectorXd coefficients = jacobian.completeOrthogonalDecomposition().solve(miss);
      for (Index k = 0; k < n; ++k)
        v.add(coefficients[k], gradients_[k]);
      if (!model_.nodal.repair(v))
        return false;
    }
    return false;
  }

private:
  const LocalModel &model_;
  const Direction &direction_;
  std::vector<Index> working_;
  std::vector<Vector> gradients_;
};

} // namespace

Direction classic_direction(const LocalModel &model, const Iterate &iterate) {
  model.nodal.linearise_to_cone(iterate.u, classic_tolerance);
  auto direction = projected_direction(model, iterate, {[&] { return active_cone(model.rows); }, 1e-10});
  if (!direction)
    throw Ending{Status::stalled, "The projection onto the cone of active constraints did not settle."};
  const double length = model.space.norm(direction->step);
  direction->curvature = length * length;

  const Room cone = active_cone(model.rows);
  const VectorXd speeds = model.rows.pair(direction->step);
  direction->sides = Eigen::VectorXi::Zero(speeds.size());
  for (Index j = 0; j < speeds.size(); ++j)
    if (cone.lower[j] == cone.upper[j] || std::abs(speeds[j]) <= classic_tolerance * length)
      direction->sides[j] = cone.upper[j] == 0 ? 1 : cone.lower[j] == 0 ? -1 : 0;
  return std::move(*direction);
}

std::optional<Step> classic_search(const LocalModel &model, const Iterate &iterate, const Direction &direction) {
  const Correction correction(model, direction);
  bool has_first_guess = false;
  for (int halvings = 0; halvings < 60; ++halvings) {
    const double t = std::ldexp(1.0, -halvings), enough = iterate.objective - t / 2 * direction.curvature;
    Vector v = iterate.u;
    v.add(t, direction.step);
    if (Vector straight = v; !has_first_guess)
      has_first_guess = keeps_inactive_clear(model, iterate.u, straight) && model.problem.objective(straight) < enough;
    if (!has_first_guess || !correction.apply(v) || model.rows.watch_violated(v))
      continue;
    if (const double objective = model.problem.objective(v); objective < enough && std::isfinite(objective))
      if (auto next = differentiated(model.problem, std::move(v), objective))
        return Step{std::move(*next), t};
  }
  return {};
}

} // namespace wsm::internal
