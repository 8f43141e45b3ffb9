#include "core/projection/gram_projection.h"

namespace wsm::internal {

using Eigen::VectorXd;

namespace {

/// Conjugate gradients gain no more than this.
constexpr double best_reduction = 1e-10;
/// The face's minimum replaces the steepest direction if it has this share of its slope.
constexpr double least_slope_share = 1e-4;
/// Where the model has no curvature, this share of its slope stands for the squared length of a step.
constexpr double flat_length_share = 1e-6;
/// A restoring step's face is settled when the changes have this share of its squared length.
constexpr double settled_share = 1e-6;
/// After so many faces, the search or the next iteration deals with what is still crossed.
constexpr int most_safe_faces = 20, most_restoring_faces = 40;

} // namespace

GramProjection::GramProjection(FeasibleSet &set, const Metric &metric, Preconditioner &preconditioner,
                               const FaceSolver::Settings &settings, const Watchdog &watchdog, std::size_t &n_steps)
    : set_(set), metric_(metric), watchdog_(watchdog),
      gram_(set.rows, preconditioner, set.blocks.communicator(), watchdog), tools_{set, preconditioner, gram_, watchdog,
                                                                                   n_steps},
      settings_(settings) {}

FaceSolver GramProjection::face_solver(const Covector &g, const BilinearForm *form) const {
  return {tools_, settings_, form ? *form : metric_, metric_.diagonal_entries(), g};
}

Face GramProjection::first_face(const Covector &g) const {
  if (set_.rows.empty())
    return set_.nodal.guess_face(g, metric_.diagonal_entries());
  Covector residual = g;
  set_.rows.add_to(residual, set_.rows.multipliers);
  return set_.nodal.guess_face(residual, metric_.diagonal_entries());
}

double GramProjection::exchange(Face &face, const FaceSolver &solver, bool may_release) const {
  return metric_.communicator().sum(
      set_.nodal.exchange(face, solver.step(), solver.residual(), metric_.diagonal_entries(), may_release));
}

bool GramProjection::watch_violated(Vector u, const Vector &step) const {
  return set_.nodal.repair(u.add(1, step)) && set_.rows.watch_violated(u);
}

Direction GramProjection::direction_of(const FaceSolver &solver, Face face) {
  const auto [slope, curvature] = solver.slope_and_curvature();
  return {solver.step(), {std::move(face), solver.sides()}, slope, curvature};
}

double GramProjection::goal_of(const FaceSolver &solver, double accuracy) {
  const auto [slope, curvature] = solver.slope_and_curvature();
  return accuracy * std::sqrt(std::min(std::abs(slope), std::abs(curvature) + flat_length_share * std::abs(slope)));
}

// The projection of the negative gradient in M, which is positive definite, descends. Nodal constraints are released
// once, and from then on only added, so the faces cannot cycle.
Direction GramProjection::safe_direction(const Iterate &iterate, double accuracy) {
  ConstraintRows &rows = set_.rows;
  const auto slope_of = [&](const Vector &v) {
    return metric_.communicator().sum(view(iterate.derivative).dot(view(v)));
  };
  const NodalSet::AsCone cone(set_.nodal, iterate.u, 0);
  const Room room = rows.slack();
  Face face = first_face(iterate.derivative);
  for (int pass = 1;; ++pass) {
    watchdog_.poll("choosing the working constraints");
    FaceSolver solver = face_solver(iterate.derivative);
    solver.enter(face);
    const Vector steepest = solver.project(room);
    const VectorXd multipliers = rows.multipliers;

    // The face's own minimum is better, as far as the other rows admit it and it still descends.
    solver.reach_working_rows(room);
    solver.minimise(std::max(accuracy, best_reduction), 0);
    const double fraction =
        std::min(1.0, room.admissible_fraction(rows.pair(steepest), rows.pair(solver.step()), solver.sides()));
    Vector step = steepest;
    view(step) += fraction * (view(solver.step()) - view(steepest));
    const bool descends = slope_of(step) < least_slope_share * std::min(0.0, slope_of(steepest));
    if (!descends || fraction < 1 || solver.row_defect(room) > 0)
      rows.multipliers = multipliers;
    solver.move_to(descends ? step : steepest);

    Face next = face;
    if (exchange(next, solver, false) == 0 || pass == most_safe_faces || rows.empty())
      return direction_of(solver, std::move(face));
    face = std::move(next);
  }
}

Direction GramProjection::shortest_move(const ConstraintRows &rows, const Face &face, const Room &wanted) {
  tools_.preconditioner.prepare(set_.nodal.subspace(face));
  Gram of_copy(rows, tools_.preconditioner, metric_.communicator(), watchdog_);
  Gram &gram = &rows == &set_.rows ? gram_ : of_copy;
  const VectorXd zero = VectorXd::Zero(rows.size());
  const ConeProjection projection = gram.project(zero, wanted, zero);
  return {gram.combine(-projection.multipliers()), {face, projection.sides()}};
}

Direction GramProjection::restoring_direction(const Vector &u, const VectorXd &softness) {
  ConstraintRows &rows = set_.rows;
  const Covector zero(u.size());
  rows.multipliers.setZero();
  FaceSolver solver = face_solver(zero);
  Face face = first_face(zero);
  for (int pass = 1;; ++pass) {
    watchdog_.poll("restoring feasibility");
    solver.enter(face);
    VectorXd padded = VectorXd::Zero(rows.size());
    padded.head(softness.size()) = softness;
    solver.move_to(solver.project(rows.room(), padded));

    Face next = face;
    const double defect = exchange(next, solver, true);
    const bool is_settled = defect <= settled_share * std::abs(solver.slope_and_curvature().second) && pass > 1;
    const bool has_new_rows = rows.may_grow() && watch_violated(u, solver.step());
    if ((is_settled && !has_new_rows) || pass == most_restoring_faces)
      return {solver.step(), {std::move(face), solver.sides()}};
    face = std::move(next);
  }
}

VectorXd GramProjection::squared_gradients() {
  tools_.preconditioner.prepare(set_.nodal.subspace(set_.nodal.fixed_face()));
  return gram_.matrix().diagonal();
}

} // namespace wsm::internal
