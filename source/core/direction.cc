#include "core/direction.h"

#include "core/face_solver.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;
using Curvature = FaceSolver::Curvature;

/// While the working set still changes, solving a face more accurately than this is wasted.
constexpr double reduction_per_face = 0.05;

Direction finish(FaceSolver &solver, Face face) {
  const auto [slope, curvature] = solver.slope_and_curvature();
  return {std::move(solver.step), std::move(face), solver.sides(), slope, curvature};
}

bool watch_violated(const LocalModel &model, Vector u, const Vector &step) {
  return model.nodal.repair(u.add(1, step)) && model.rows.watch_violated(u);
}

/// How many times the step `ray` fits before the next linearised constraint.
double reach_of(const LocalModel &model, const Room &room, const Vector &ray, const Eigen::VectorXi &sides) {
  const VectorXd speeds = model.rows.pair(ray);
  return std::min(model.nodal.reach(ray), admissible_fraction(VectorXd::Zero(speeds.size()), speeds, room, sides));
}

} // namespace

Face first_face(const LocalModel &model, const Covector &g) {
  if (model.rows.empty())
    return model.nodal.guess_face(g, model.metric.diagonal());
  Covector residual = g;
  model.rows.add_to(residual, model.rows.multipliers);
  return model.nodal.guess_face(residual, model.metric.diagonal());
}

double admissible_fraction(const VectorXd &from, const VectorXd &to, const Room &room, const Eigen::VectorXi &sides) {
  double fraction = infinity;
  for (Index j = 0; j < from.size(); ++j)
    if (sides[j] == 0 && to[j] != from[j])
      fraction = std::min(fraction, ((to[j] > from[j] ? room.upper[j] : room.lower[j]) - from[j]) / (to[j] - from[j]));
  return std::max(fraction, 0.0);
}

std::optional<Direction> projected_direction(const LocalModel &model, const Iterate &iterate,
                                             const DirectionRequest &request) {
  const Problem::Traits traits = model.problem.traits();
  const bool is_exact = model.metric.method() == Method::classic;
  const int most_passes = is_exact ? 500 : model.is_dense ? 8 : traits.screens ? 100 : 40;

  FaceSolver solver(model, iterate.derivative);
  Face face = first_face(model, iterate.derivative);
  bool has_face_changed = true, is_settled = false;
  double goal = 0, row_defect = 0;
  for (int pass = 1; !is_settled; ++pass) {
    model.watchdog.poll();
    const Room room = request.room();
    if (has_face_changed)
      solver.enter(face);
    if (!model.rows.empty()) {
      solver.project(room);
      solver.reach_working_rows(room);
    }
    const double reduction = model.is_dense ? 1e-10 : has_face_changed ? reduction_per_face : 1e-6;
    const FaceSolver::Outcome outcome = solver.minimise(reduction, goal);
    const bool is_flat = outcome.curvature == Curvature::none;
    const Vector &ray = outcome.blind_direction;
    if (is_flat && model.metric.is_plain_hessian() &&
        -model.space.pairing(solver.residual, ray) > request.negligible_force * model.space.norm(ray)) {
      const double reach = reach_of(model, room, ray, solver.sides());
      if (reach == infinity) {
        Direction direction = finish(solver, face);
        direction.is_ray = true;
        return direction;
      }
      // A quadratic objective falls all the way to the constraint.
      if (reach > 1 && traits.is_quadratic)
        solver.move_to(solver.step.add(2 * reach, ray));
    }

    const auto [slope, curvature] = solver.slope_and_curvature();
    goal = request.accuracy * std::sqrt(std::min(std::abs(slope), std::abs(curvature) + 1e-6 * std::abs(slope)));
    Face next = face;
    const double nodal_defect = model.space.communicator().sum(
        model.nodal.exchange(next, solver.step, solver.residual, model.metric.diagonal(), true));
    row_defect = solver.row_defect(room);
    has_face_changed = nodal_defect > goal * goal;
    is_settled = !has_face_changed && row_defect <= goal * goal &&
                 (model.is_dense || outcome.curvature != Curvature::positive || outcome.residual_norm <= goal);
    if (traits.screens && (is_settled || row_defect <= 1e-2 * std::abs(slope)) &&
        watch_violated(model, iterate.u, solver.step))
      is_settled = false;
    if (is_settled)
      break;

    // Exchanges by sign need a convex model. The search bends what still crosses a nodal constraint.
    if (outcome.curvature == Curvature::negative || (is_flat && !traits.is_quadratic) || pass == most_passes) {
      if (model.is_dense || !(row_defect <= 1e-2 * std::abs(slope)))
        return {};
      model.nodal.clip_step(solver.step);
      solver.move_to(std::move(solver.step));
      break;
    }
    if (has_face_changed)
      face = std::move(next);
    if (is_flat && has_face_changed) {
      solver.step = Vector(solver.step.size());
      goal = 0;
    }
  }
  Direction direction = finish(solver, std::move(face));
  if (!is_exact && !(direction.slope < 0))
    return {};
  return direction;
}

Direction cautious_direction(const LocalModel &model, const Iterate &iterate, double accuracy) {
  model.nodal.linearise_to_cone(iterate.u, 0);
  const Room room = model.rows.slack();
  Face face = first_face(model, iterate.derivative);
  for (int pass = 1;; ++pass) {
    model.watchdog.poll();
    FaceSolver solver(model, iterate.derivative);
    solver.enter(face);
    const Vector steepest = solver.project(room);
    const VectorXd multipliers = model.rows.multipliers;

    // The face's own minimum is better, as far as the other rows admit it and it still descends.
    solver.reach_working_rows(room);
    solver.minimise(std::max(accuracy, 1e-10), 0);
    const double fraction = std::min(
        1.0, admissible_fraction(model.rows.pair(steepest), model.rows.pair(solver.step), room, solver.sides()));
    Vector step = steepest;
    view(step) += fraction * (view(solver.step) - view(steepest));
    const bool descends = model.space.pairing(iterate.derivative, step) <
                          1e-4 * std::min(0.0, model.space.pairing(iterate.derivative, steepest));
    if (!descends || fraction < 1 || solver.row_defect(room) > 0)
      model.rows.multipliers = multipliers;
    solver.move_to(descends ? step : steepest);

    Face next = face;
    const double crossing = model.nodal.exchange(next, solver.step, solver.residual, model.metric.diagonal(), false);
    if (!model.space.communicator().any(crossing > 0) || pass == 20 || model.rows.empty()) {
      model.nodal.linearise(iterate.u);
      return finish(solver, std::move(face));
    }
    face = std::move(next);
  }
}

Direction restoring_direction(const LocalModel &model, const Vector &u, const VectorXd &softness) {
  const Covector zero(u.size());
  model.rows.multipliers.setZero();
  FaceSolver solver(model, zero);
  Face face = first_face(model, zero);
  for (int pass = 1;; ++pass) {
    model.watchdog.poll();
    solver.enter(face);
    VectorXd padded = VectorXd::Zero(model.rows.size());
    padded.head(softness.size()) = softness;
    solver.move_to(solver.project(model.rows.room(), padded));

    Face next = face;
    const double defect = model.space.communicator().sum(
        model.nodal.exchange(next, solver.step, solver.residual, model.metric.diagonal(), true));
    const bool is_settled = defect <= 1e-6 * std::abs(solver.slope_and_curvature().second) && pass > 1;
    const bool has_new_rows = model.problem.traits().screens && watch_violated(model, u, solver.step);
    if ((is_settled && !has_new_rows) || pass == 40)
      return {std::move(solver.step), std::move(face), solver.sides()};
    face = std::move(next);
  }
}

} // namespace wsm::internal
