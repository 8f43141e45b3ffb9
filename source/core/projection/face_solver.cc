#include "core/projection/face_solver.h"

#include "core/node_arrays.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// A curvature below this share of the diagonal's, or of M's, is rounding.
constexpr double flat_share = 1e-13;
/// A row's violation below this share of its scale is rounding.
constexpr double violation_share = 1e-14;
/// Stands in for a diagonal entry of zero.
constexpr double tiny = 1e-200;
/// The cheap norm may foretell the square of the true one too low by this factor.
constexpr double foretelling_margin = 2;

} // namespace

FaceSolver::FaceSolver(const Tools &tools, const Settings &settings, const BilinearForm &form,
                       const std::vector<double> &diagonal, const Covector &g)
    : tools_(tools), settings_(settings), rows_(tools.set.rows), communicator_(tools.set.blocks.communicator()),
      form_(form), diagonal_(diagonal), g_(g), step_(g.size()) {}

void FaceSolver::enter(const Face &face) {
  tools_.preconditioner.prepare(tools_.set.nodal.subspace(face));
  tools_.set.nodal.impose(face, step_);
  move_to(std::move(step_));
}

void FaceSolver::move_to(Vector point) {
  step_ = std::move(point);
  // A product may cost two solves of a state equation.
  residual_ = communicator_.any(!view(step_).isZero(0)) ? form_.apply(step_) : Covector(step_.size());
  rows_.add_to(residual_.add(1, g_), rows_.multipliers);
}

// Working from the residual with the old multipliers avoids the cancellation between g and the rows' reactions.
Vector FaceSolver::project(const Room &room, const VectorXd &softness) {
  Vector point = step_;
  point.add(-1, tools_.preconditioner.apply(residual_));
  if (rows_.empty())
    return point;
  projection_ = tools_.gram.project(rows_.pair(point), room, rows_.multipliers, softness);
  const VectorXd change = projection_.multipliers() - rows_.multipliers;
  rows_.multipliers = projection_.multipliers();
  rows_.add_to(residual_, change);
  point.add(-1, tools_.gram.combine(change));
  return point;
}

void FaceSolver::reach_working_rows(const Room &room) {
  if (!projection_.has_working())
    return;
  const VectorXd ends = (sides().array() > 0).select(room.upper, room.lower);
  const VectorXd miss = (sides().array() != 0).select(ends - rows_.pair(step_), 0);
  if (miss.isZero(0))
    return;
  const Vector shortest = tools_.gram.combine(projection_.solve_on_face(miss));
  step_.add(1, shortest);
  residual_.add(1, form_.apply(shortest));
}

// Moves the multipliers so that the preconditioned residual is tangent to the working rows. However inexact the
// conjugate gradients are, they then keep those rows satisfied.
Vector FaceSolver::precondition_on_working_rows() {
  Vector z = tools_.preconditioner.apply(residual_);
  for (int k = 0; projection_.has_working() && k < settings_.n_projections; ++k) {
    const VectorXd change = -projection_.solve_on_face(rows_.pair(z));
    rows_.multipliers += change;
    rows_.add_to(residual_, change);
    z.add(1, tools_.gram.combine(change));
  }
  return z;
}

double FaceSolver::jacobi_square() const {
  const Subspace &subspace = tools_.preconditioner.subspace();
  Covector projected;
  if (has_normals(subspace))
    subspace.project((projected = residual_).data());
  const Eigen::Map<const Eigen::ArrayX<unsigned char>> is_fixed(subspace.fixed.data(), view(residual_).size());
  const auto free_part = view(projected.empty() ? residual_ : projected).array() * (1 - is_fixed.cast<double>());
  return communicator_.sum((free_part.square() / view(diagonal_).array().abs().max(tiny)).sum());
}

FaceSolver::Outcome FaceSolver::minimise(double reduction, double goal, Index most_steps) {
  const bool foretells_end = settings_.foretells_end && rows_.empty();
  Vector direction = precondition_on_working_rows();
  direction *= -1;
  double product = -pairing(residual_, direction);
  const double enough = std::max(goal * goal, reduction * reduction * product);
  double cheap_square = foretells_end ? jacobi_square() : 0;
  for (Index iteration = 0; iteration < std::min(most_steps, settings_.most_steps) && product > enough; ++iteration) {
    if ((iteration + 1) % steps_per_poll == 0)
      tools_.watchdog.poll("solving for the direction");
    ++tools_.n_steps;
    Covector image = form_.apply(direction);
    const auto [curvature, size] = sums(communicator_, view(image).dot(view(direction)),
                                        view(diagonal_).cwiseAbs().dot(view(direction).cwiseAbs2()));
    if (const double rounding = flat_share * std::max(size, product); !(curvature > rounding)) {
      // M stands in for the missing curvature, for one step.
      const bool is_flat = curvature >= -rounding;
      if (iteration == 0 || (is_flat && settings_.follows_flat)) {
        step_.add(1, direction);
        residual_.add(1, image);
      }
      return {is_flat ? Curvature::none : Curvature::negative, std::sqrt(product), std::move(direction)};
    }
    step_.add(product / curvature, direction);
    residual_.add(product / curvature, image);
    image = {}; // The preconditioner is where the memory peaks.
    // The last preconditioning would only confirm the end, and a cheap norm foretells that well enough.
    if (foretells_end) {
      const double before = std::exchange(cheap_square, jacobi_square());
      if (const double foretold = foretelling_margin * product * cheap_square / before; foretold <= enough)
        return {Curvature::positive, std::sqrt(foretold)};
    }
    const Vector z = precondition_on_working_rows();
    const double previous = std::exchange(product, pairing(residual_, z));
    view(direction) = (product / previous) * view(direction) - view(z);
  }
  return {Curvature::positive, std::sqrt(std::abs(product))};
}

double FaceSolver::row_defect(const Room &room) const {
  if (rows_.empty())
    return 0;
  const VectorXd change = rows_.pair(step_), squares = tools_.gram.matrix().diagonal();
  double defect = 0;
  for (Index j = 0; j < change.size(); ++j) {
    if (const double excess = room.excess(j, change[j]); excess > violation_share * rows_.scales()[j])
      defect += excess * excess / squares[j];
    if (const double m = rows_.multipliers[j]; room.lower[j] != room.upper[j] && sides()[j] * m < 0)
      defect += m * m * squares[j];
  }
  return defect;
}

std::pair<double, double> FaceSolver::slope_and_curvature() const {
  const auto [slope, total] = sums(communicator_, view(g_).dot(view(step_)), view(residual_).dot(view(step_)));
  return {slope, total - slope - rows_.multipliers.dot(rows_.pair(step_))};
}

} // namespace wsm::internal
