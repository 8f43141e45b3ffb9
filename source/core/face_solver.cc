#include "core/face_solver.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

void FaceSolver::enter(const Face &face) {
  model_.metric.prepare(model_.nodal.subspace(face));
  model_.nodal.impose(face, step);
  move_to(std::move(step));
}

void FaceSolver::move_to(Vector point) {
  step = std::move(point);
  residual = model_.metric.apply(step);
  model_.rows.add_to(residual.add(1, g_), model_.rows.multipliers);
}

// Working from the residual with the old multipliers avoids the cancellation between g and the rows' reactions.
Vector FaceSolver::project(const Room &room, const VectorXd &softness) {
  ConstraintRows &rows = model_.rows;
  Vector point = step;
  point.add(-1, model_.metric.precondition(residual));
  if (rows.empty())
    return point;
  projection_ = ConeProjection(model_.gram.matrix(), rows.pair(point), room, rows.multipliers, softness);
  const VectorXd change = projection_.multipliers() - rows.multipliers;
  rows.multipliers = projection_.multipliers();
  rows.add_to(residual, change);
  point.add(-1, model_.gram.combine(change));
  return point;
}

void FaceSolver::reach_working_rows(const Room &room) {
  if (!projection_.has_working())
    return;
  const VectorXd ends = (sides().array() > 0).select(room.upper, room.lower);
  const VectorXd miss = (sides().array() != 0).select(ends - model_.rows.pair(step), 0);
  if (miss.isZero(0))
    return;
  const Vector shortest = model_.gram.combine(projection_.solve_on_face(miss));
  step.add(1, shortest);
  residual.add(1, model_.metric.apply(shortest));
}

// Moves the multipliers so that the preconditioned residual is tangent to the working rows. However inexact the
// conjugate gradients are, they then keep those rows satisfied.
Vector FaceSolver::precondition_on_working_rows() {
  Vector z = model_.metric.precondition(residual);
  for (int refinement = 0; projection_.has_working() && refinement < (model_.is_dense ? 2 : 1); ++refinement) {
    const VectorXd change = -projection_.solve_on_face(model_.rows.pair(z));
    model_.rows.multipliers += change;
    model_.rows.add_to(residual, change);
    z.add(1, model_.gram.combine(change));
  }
  return z;
}

double FaceSolver::jacobi_square() const {
  Covector free_part = residual;
  model_.metric.subspace().project(free_part.data());
  const auto diagonal = view(model_.metric.diagonal()).array().abs().max(1e-200);
  return model_.space.communicator().sum((view(free_part).array().square() / diagonal).sum());
}

FaceSolver::Outcome FaceSolver::minimise(double reduction, double goal) {
  const Space &space = model_.space;
  const auto diagonal = view(model_.metric.diagonal());
  // Working rows may depend on each other, so even as many as there are variables can leave a way.
  const Index n_free = static_cast<Index>(step.size()) - (sides().array() != 0).count();
  const Index most = model_.is_dense ? 2 * std::max<Index>(n_free, 1) : 300;

  Vector direction = precondition_on_working_rows();
  direction *= -1;
  double product = -space.pairing(residual, direction);
  const double enough = std::max(goal * goal, reduction * reduction * product);
  double cheap_square = model_.rows.empty() && !model_.is_dense ? jacobi_square() : 0;
  for (Index iteration = 0; iteration < most && product > enough; ++iteration) {
    if (iteration % 8 == 7)
      model_.watchdog.poll();
    ++model_.linear_iterations;
    const Covector image = model_.metric.apply(direction);
    const auto [curvature, size] = sums(space.communicator(), view(image).dot(view(direction)),
                                        diagonal.cwiseAbs().dot(view(direction).cwiseAbs2()));
    if (!(curvature > 1e-13 * size)) {
      // M stands in for the missing curvature, for one step.
      const bool is_flat = curvature >= -1e-13 * size;
      if (iteration == 0 || (is_flat && !model_.is_dense)) {
        step.add(1, direction);
        residual.add(1, image);
      }
      return {is_flat ? Curvature::none : Curvature::negative, std::sqrt(product), std::move(direction)};
    }
    step.add(product / curvature, direction);
    residual.add(product / curvature, image);
    // The last preconditioning would only confirm the end, and a cheap norm foretells that well enough.
    if (model_.rows.empty() && !model_.is_dense) {
      const double before = std::exchange(cheap_square, jacobi_square());
      if (const double foretold = 2 * product * cheap_square / before; foretold <= enough)
        return {Curvature::positive, std::sqrt(foretold)};
    }
    const Vector z = precondition_on_working_rows();
    const double previous = std::exchange(product, space.pairing(residual, z));
    view(direction) = (product / previous) * view(direction) - view(z);
  }
  return {Curvature::positive, std::sqrt(std::abs(product))};
}

double FaceSolver::row_defect(const Room &room) const {
  if (model_.rows.empty())
    return 0;
  const VectorXd change = model_.rows.pair(step), squares = model_.gram.matrix().diagonal();
  double defect = 0;
  for (Index j = 0; j < change.size(); ++j) {
    const double excess = std::max(change[j] - room.upper[j], room.lower[j] - change[j]);
    if (excess > 1e-14 * model_.rows.scales()[j])
      defect += excess * excess / squares[j];
    if (const double m = model_.rows.multipliers[j]; room.lower[j] != room.upper[j] && sides()[j] * m < 0)
      defect += m * m * squares[j];
  }
  return defect;
}

std::pair<double, double> FaceSolver::slope_and_curvature() const {
  const auto [slope, total] =
      sums(model_.space.communicator(), view(g_).dot(view(step)), view(residual).dot(view(step)));
  return {slope, total - slope - model_.rows.multipliers.dot(model_.rows.pair(step))};
}

} // namespace wsm::internal
