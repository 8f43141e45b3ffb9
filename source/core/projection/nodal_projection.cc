#include "core/projection/nodal_projection.h"

#include "core/node_arrays.h"
#include "core/projection/conjugate_faces.h"
#include "core/sparse/sparse_qp.h"

namespace wsm::internal {

using Eigen::VectorXd;
using Curvature = FaceSolver::Curvature;

namespace {

/// After so many steps on one face, the exchange has its turn again.
constexpr FaceSolver::Settings settings = {300, 1, true, true};
/// While the working set still changes, solving a face more accurately than the first is wasted. Once it stays, the
/// second is gained before it is looked at again.
constexpr double reduction_per_face = 0.05, reduction_on_same_face = 1e-6;
/// Screened rows join in batches, which takes more faces.
constexpr int most_faces = 40, most_faces_with_screening = 100, most_exact_faces = 500;
/// Near the right face, the squared size of the changes falls steeply. If it keeps this share, the edge of the working
/// set is creeping node by node, and a coarser space can tell where it is going.
constexpr double creeping_share = 0.2;
/// An exchange that has crept or cycled for so many faces has cost about half as much as an interior-point method.
constexpr int most_creeping_faces = 12;
/// What that has found is worth finishing to this accuracy, since the next iteration would creep again.
constexpr double interior_accuracy = 1e-6;
/// An interior step solves for every row. With more screened rows, it is their joining that takes the faces.
constexpr Eigen::Index most_screened_borders = 50;
/// For an estimate or a mode. Multigrid needs a fifth of them, and elsewhere the extreme eigenvalues show first.
constexpr Eigen::Index most_probing_steps = 50;
/// Rows whose defect has this share of the slope are nearly right, and the correction can do the rest.
constexpr double nearly_right_share = 1e-2;
/// Entries of a flat direction below this share of the largest are the solver's error.
constexpr double flat_noise_share = 1e-6;
/// Conjugate gradients cannot gain this much on an arbitrary right side without meeting a negative eigenvalue, unless
/// the right side is nearly orthogonal to its eigenvector.
constexpr double mode_reduction = 1e-4;
/// The right side is noise, in which each mode has its share, plus a constant with this many times that share. So a
/// mode of one sign is found first, whatever the partition, and the others are not drowned.
constexpr double mode_bias = 15;

} // namespace

NodalProjection::NodalProjection(FeasibleSet &set, Metric &metric, const Sizes &sizes, bool is_quadratic,
                                 const Watchdog &watchdog, std::size_t &n_steps)
    : GramProjection(set, metric, preconditioner_, settings, watchdog, n_steps), own_metric_(metric), sizes_(sizes),
      n_steps_(n_steps), preconditioner_(metric), is_quadratic_(is_quadratic) {}

bool NodalProjection::follow_flat(FaceSolver &solver, const Vector &flat, const Room &room,
                                  double negligible_force) const {
  const double force = -metric_.communicator().sum(view(solver.residual()).dot(view(flat)));
  if (!preconditioner_.is_plain_hessian() || !(force > negligible_force * sizes_.norm(flat)))
    return false;
  const VectorXd speeds = set_.rows.pair(flat);
  const double reach =
      std::min(set_.nodal.reach(flat, flat_noise_share * sizes_.relative_length(flat) * sizes_.of_blocks()),
               room.admissible_fraction(VectorXd::Zero(speeds.size()), speeds, solver.sides()));
  // Twice as far, so that the exchange sees the constraint crossed.
  if (reach > 1 && reach < infinity && is_quadratic_)
    solver.move_to(Vector(solver.step()).add(2 * reach, flat));
  return reach == infinity;
}

NodalProjection::Guess NodalProjection::coarse_step(const Covector &gradient, const Room &room) const {
  const ConstraintRows &rows = set_.rows;
  if (!preconditioner_.is_metrics_own() || set_.nodal.has_conditions() || rows.may_grow())
    return {};
  StepProblem problem = set_.nodal.step_problem(gradient);
  for (Eigen::Index j = 0; j < rows.size(); ++j)
    problem.rows.push_back({Covector(to_vector(rows.derivatives().col(j))), room.lower[j], room.upper[j]});
  std::optional<Vector> step = metric_.hessian()->coarse_step(problem);
  return step ? Guess(std::in_place, set_.nodal.face_of(*step), *step) : std::nullopt;
}

NodalProjection::Guess NodalProjection::interior_step(const Covector &gradient, const Room &room,
                                                      const Vector &rough_step) {
  const ConstraintRows &rows = set_.rows;
  const NodeConditions &conditions = set_.nodal.conditions();
  NodeArrays normals;
  bool has_equalities = false;
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    append(normals, conditions.first(k), conditions.gradient(k), conditions.width(), conditions.width());
    has_equalities |= conditions.is_equality(k);
  }
  const double riesz_factor = set_.nodal.has_conditions() ? 0 : preconditioner_.riesz_factor();
  if (!(preconditioner_.is_metrics_own() || riesz_factor > 0) ||
      (rows.may_grow() && rows.size() > most_screened_borders) || metric_.communicator().any(has_equalities))
    return {};
  ConjugateFaces faces(own_metric_, riesz_factor, rows.derivatives(), watchdog_, n_steps_);
  const NodalSlack &slack = set_.nodal.slack();
  SparseQp qp{faces,
              metric_.communicator(),
              watchdog_,
              n_steps_,
              gradient,
              slack.down,
              slack.up,
              room,
              VectorXd::Zero(rows.size()),
              sizes_.of_entries(),
              rows.scales(),
              metric_.shift().inner_product,
              0,
              sizes_.weights()};
  // At a start from zero the sizes may be far too small.
  qp.entry_sizes = set_.blocks.spread(sizes_.of_blocks().max(set_.blocks.max_abs(view(rough_step))));
  qp.normals = std::move(normals);
  qp.normal_slacks = slack.of_conditions;
  preconditioner_.invalidate();
  return approach_face(qp);
}

NodalProjection::Guess NodalProjection::guess_past_creeping(int n_creeping, const Covector &gradient, const Room &room,
                                                            const Vector &step) {
  if (n_creeping == most_creeping_faces)
    return interior_step(gradient, room, step);
  if (preconditioner_.is_metrics_own() && !set_.nodal.has_conditions()) {
    Covector force = gradient;
    set_.rows.add_to(force, set_.rows.multipliers);
    if (std::optional<Vector> relaxed = metric_.hessian()->relaxed_step(set_.nodal.step_problem(force), step))
      return Guess(std::in_place, set_.nodal.face_of(*relaxed), *relaxed);
  }
  return n_creeping == 1 ? coarse_step(gradient, room) : std::nullopt;
}

Eigen::Index NodalProjection::patience() const {
  return metric_.hessian() ? metric_.hessian()->patience() : settings.most_steps;
}

bool NodalProjection::change_solver(std::size_t n_steps) {
  if (!metric_.hessian() || !metric_.hessian()->change_solver(static_cast<int>(n_steps)))
    return false;
  preconditioner_.invalidate();
  return true;
}

std::optional<Direction> NodalProjection::direction(const Iterate &iterate, const Request &request) {
  const ConstraintRows &rows = set_.rows;
  const bool is_exact = request.effort == Request::Effort::exact;
  const bool is_estimate = request.effort == Request::Effort::estimate;
  const int last_pass = is_estimate       ? 1
                        : is_exact        ? most_exact_faces
                        : rows.may_grow() ? most_faces_with_screening
                                          : most_faces;

  FaceSolver solver = face_solver(iterate.derivative, request.form);
  Face face = first_face(iterate.derivative);
  bool has_face_changed = true;
  int n_creeping = 0;
  double goal = 0, last_change = infinity;
  for (int pass = 1;; ++pass) {
    watchdog_.poll("choosing the working constraints");
    const Room room = request.room();
    if (has_face_changed)
      solver.enter(face);
    if (!rows.empty()) {
      solver.project(room);
      solver.reach_working_rows(room);
    }
    const std::size_t steps_before = n_steps_;
    const FaceSolver::Outcome outcome =
        is_estimate ? solver.minimise(request.accuracy, 0, most_probing_steps)
                    : solver.minimise(has_face_changed ? reduction_per_face : reduction_on_same_face, goal, patience());
    if (!is_estimate && !request.form && change_solver(n_steps_ - steps_before)) {
      has_face_changed = true;
      continue;
    }
    const bool is_flat = outcome.curvature == Curvature::none;
    if (is_flat && follow_flat(solver, outcome.blind_direction, room, request.negligible_force)) {
      Direction ray = direction_of(solver, std::move(face));
      ray.is_ray = true;
      return ray;
    }
    if (is_estimate)
      return direction_of(solver, std::move(face));

    goal = goal_of(solver,
                   n_creeping < most_creeping_faces ? request.accuracy : std::min(request.accuracy, interior_accuracy));
    Face next = face;
    const double change = exchange(next, solver, true);
    has_face_changed = change > goal * goal;
    const double row_defect = solver.row_defect(room);
    const bool are_rows_nearly_right =
        row_defect == 0 || row_defect <= nearly_right_share * std::abs(solver.slope_and_curvature().first);
    const bool is_settled = !has_face_changed && row_defect <= goal * goal &&
                            (outcome.curvature != Curvature::positive || outcome.residual_norm <= goal);
    const bool has_new_rows =
        rows.may_grow() && (is_settled || are_rows_nearly_right) && watch_violated(iterate.u, solver.step());
    if (is_settled && !has_new_rows)
      break;

    // Exchanges by sign need a convex model. The search bends what still crosses a nodal constraint.
    if (outcome.curvature == Curvature::negative || (is_flat && !is_quadratic_) || pass >= last_pass) {
      if (!are_rows_nearly_right)
        return {};
      solver.move_to(set_.nodal.clipped(solver.step()));
      break;
    }
    if (has_face_changed)
      face = std::move(next);
    if (has_face_changed && change > creeping_share * std::exchange(last_change, change) && !request.form)
      if (Guess guess = guess_past_creeping(++n_creeping, iterate.derivative, room, solver.step())) {
        face = std::move(guess->first);
        solver.move_to(std::move(guess->second));
      }
    if (is_flat && has_face_changed) {
      solver.move_to(Vector(iterate.u.size()));
      goal = 0;
    }
  }
  Direction direction = direction_of(solver, std::move(face));
  return is_exact || direction.slope < 0 ? std::optional(std::move(direction)) : std::nullopt;
}

std::vector<Vector> NodalProjection::modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) {
  if (!is_suspect && preconditioner_.is_plain_hessian())
    return {};
  ConstraintRows &rows = set_.rows;
  Covector probe(pseudo_random(working.face.sides.size(), 1));
  const double mean = mode_bias / std::sqrt(metric_.communicator().sum(static_cast<double>(probe.size())));
  view(probe) = -(view(probe).array() + mean) / sizes_.of_entries().array();
  const VectorXd multipliers = std::exchange(rows.multipliers, VectorXd::Zero(rows.size()));
  FaceSolver solver = face_solver(probe, &form);
  preconditioner_.prepare(set_.nodal.subspace(working.face));
  solver.move_to(Vector(probe.size()));
  if (!rows.empty()) {
    const VectorXd width = (working.sides.array() == 0).select(VectorXd::Constant(rows.size(), infinity), 0);
    solver.project({-width, width});
  }
  FaceSolver::Outcome outcome = solver.minimise(mode_reduction, 0, most_probing_steps);
  rows.multipliers = multipliers;
  if (outcome.curvature == Curvature::positive)
    return {};
  return {std::move(outcome.blind_direction)};
}

} // namespace wsm::internal
