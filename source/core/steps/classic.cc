#include "core/steps/classic.h"

#include <Eigen/QR>

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

/// Inactive constraints are kept this far away.
constexpr double interior_margin = 1e-7;
/// The paper's projection and correction are exact, so ours are solved nearly to rounding.
constexpr double projection_accuracy = 1e-10, correction_accuracy = 1e-12;
constexpr int most_printed_newton_steps = 30, most_halvings = 60;

bool is_clear(double before, double after) {
  return before <= ClassicSteps::tolerance || after > interior_margin;
}

/// Newton's method for the coefficients of the working constraints' gradients at the iterate.
class PrintedCorrection {
public:
  PrintedCorrection(const Space &space, const FeasibleSet &set, const WorkingSet &working)
      : set_(set), working_(working) {
    const auto inner_product = space.inner_product();
    prepare_inner_product(*inner_product, set.nodal.subspace(working.face));
    for (Index j = 0; j < working.sides.size(); ++j)
      if (working.sides[j] != 0) {
        held_.push_back(j);
        const Covector derivative(to_vector(set.rows.derivatives().col(j)));
        gradients_.push_back(solve_definite(*inner_product, space, derivative, riesz_reduction));
      }
  }

  bool apply(const Vector &u, Vector &v) const {
    if (!set_.nodal.bend(working_.face, u, 1, v))
      return false;
    ConstraintRows rows = set_.rows;
    const auto n = static_cast<Index>(held_.size());
    for (int iteration = 0; iteration < most_printed_newton_steps && rows.move_to(v); ++iteration) {
      const Room room = rows.room();
      const VectorXd miss = (working_.sides(held_).array() > 0).select(room.upper(held_), room.lower(held_));
      if ((miss.array().abs() <= correction_accuracy * (1 + rows.scales()(held_).array())).all())
        return rows.max_violation() <= ClassicSteps::tolerance;
      Eigen::MatrixXd jacobian(n, n);
      for (Index k = 0; k < n; ++k)
        jacobian.col(k) = rows.pair(gradients_[k])(held_);
      const VectorXd coefficients = jacobian.completeOrthogonalDecomposition().solve(miss);
      for (Index k = 0; k < n; ++k)
        v.add(coefficients[k], gradients_[k]);
      if (!set_.nodal.repair(v))
        return false;
    }
    return false;
  }

private:
  const FeasibleSet &set_;
  const WorkingSet &working_;
  std::vector<Index> held_;
  std::vector<Vector> gradients_;
};

} // namespace

bool ClassicSteps::keeps_inactive_clear(const Vector &u, Vector &v) const {
  const Bounds &bounds = set_.nodal.bounds();
  const NodeConditions &conditions = set_.nodal.conditions();
  bool is_inside = true;
  for (std::size_t i = 0; i < u.size(); ++i)
    is_inside &= is_clear(u[i] - bounds.lower[i], v[i] - bounds.lower[i]) &&
                 is_clear(bounds.upper[i] - u[i], bounds.upper[i] - v[i]);
  for (std::size_t k = 0; k < conditions.size(); ++k)
    is_inside &= is_clear(-conditions.value(k), -conditions.value_at(k, v));
  if (set_.blocks.communicator().any(!is_inside) || !set_.nodal.repair(v))
    return false;

  ConstraintRows &rows = set_.rows;
  rows.watch_violated(v);
  const VectorXd values = rows.evaluate(v);
  for (Index j = 0; j < rows.size(); ++j)
    is_inside &= is_clear(rows.values()[j] - rows[j].lower, values[j] - rows[j].lower) &&
                 is_clear(rows[j].upper - rows.values()[j], rows[j].upper - values[j]);
  return is_inside;
}

Direction ClassicSteps::direction(const Iterate &iterate) const {
  const ConstraintRows &rows = set_.rows;
  const NodalSet::AsCone nodal_cone(set_.nodal, iterate.u, tolerance);
  std::optional<Direction> found = projection_.direction(
      iterate, {[&] { return rows.cone(tolerance); }, projection_accuracy, Projection::Request::Effort::exact});
  if (!found)
    throw Ending{Status::stalled, "The projection onto the cone of active constraints did not settle."};
  const double length = problem_.space().norm(found->step);
  found->curvature = length * length;

  const Room cone = rows.cone(tolerance);
  const VectorXd speeds = rows.pair(found->step);
  found->working.sides = Eigen::VectorXi::Zero(speeds.size());
  for (Index j = 0; j < speeds.size(); ++j)
    if (cone.lower[j] == cone.upper[j] || std::abs(speeds[j]) <= tolerance * length)
      found->working.sides[j] = cone.upper[j] == 0 ? 1 : cone.lower[j] == 0 ? -1 : 0;
  return std::move(*found);
}

std::optional<Step> ClassicSteps::search(const Iterate &iterate, const Direction &direction) const {
  const PrintedCorrection correction(problem_.space(), set_, direction.working);
  bool has_first_guess = false;
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    watchdog_.poll("searching for a step length");
    const double t = std::ldexp(1.0, -halvings), enough = iterate.objective - t / 2 * direction.curvature;
    Vector v = iterate.u;
    v.add(t, direction.step);
    if (Vector straight = v; !has_first_guess)
      has_first_guess = keeps_inactive_clear(iterate.u, straight) && problem_.objective(straight) < enough;
    if (!has_first_guess || !correction.apply(iterate.u, v) || set_.rows.watch_violated(v))
      continue;
    if (const double objective = problem_.objective(v); objective < enough)
      if (std::optional<Iterate> next = differentiated(problem_, std::move(v), objective))
        return Step{std::move(*next), t, set_.n_working(direction.working)};
  }
  return {};
}

} // namespace wsm::internal
