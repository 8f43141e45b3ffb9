#include "core/escape.h"

#include "core/direction.h"
#include "core/face_solver.h"
#include "core/restoration.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

/// The face at a KKT point, as a direction without a step.
Direction working_set(const LocalModel &model, const Iterate &iterate, double tolerance) {
  const ConstraintRows &rows = model.rows;
  Direction face{{}, first_face(model, iterate.derivative), Eigen::VectorXi::Zero(rows.size())};
  model.metric.prepare(model.nodal.subspace(face.face));
  const double least_force = model.is_dense ? tolerance * model.space.dual_norm(iterate.derivative) : 0;
  for (Index j = 0; j < rows.size(); ++j) {
    const double force = std::abs(rows.multipliers[j]) * (model.is_dense ? rows.derivatives().col(j).norm() : 1);
    if (rows[j].lower == rows[j].upper || force > least_force)
      face.sides[j] = rows.multipliers[j] < 0 ? -1 : 1;
  }
  return face;
}

Room holding(const Eigen::VectorXi &sides) {
  const VectorXd width = (sides.array() == 0).select(VectorXd::Constant(sides.size(), infinity), 0);
  return {-width, width};
}

// Conjugate gradients on an arbitrary right side meet negative curvature if there is any to speak of.
std::optional<Vector> negative_curvature(const LocalModel &model, const Eigen::VectorXi &sides) {
  Covector probe(pseudo_random(model.space.n_owned(), 1));
  view(probe) = -(view(probe).array() + 1.5);
  const VectorXd multipliers = std::exchange(model.rows.multipliers, VectorXd::Zero(sides.size()));
  FaceSolver solver(model, probe);
  solver.move_to(Vector(probe.size()));
  if (!model.rows.empty())
    solver.project(holding(sides));
  FaceSolver::Outcome outcome = solver.minimise(model.is_dense ? 1e-10 : 1e-3, 0);
  model.rows.multipliers = multipliers;
  if (outcome.curvature != FaceSolver::Curvature::negative)
    return {};
  return std::move(outcome.blind_direction);
}

/// The shortest way off row j that crosses no active row, as far as the next row or a few times the variables' sizes.
Direction edge(const LocalModel &model, const Iterate &iterate, const Direction &vertex, Index j, bool keeps_others) {
  const ConstraintRows &rows = model.rows;
  const VectorXd zero = VectorXd::Zero(rows.size()), sizes = typical_sizes(iterate.u, model.nodal.bounds());
  Room room = rows.cone(1e-8 * rows.scales());
  for (Index k = 0; k < rows.size(); ++k)
    if (vertex.sides[k] != 0 && (keeps_others || k == j))
      room.lower[k] = room.upper[k] = k == j ? -vertex.sides[j] : 0;
  const ConeProjection projection(model.gram.matrix(), zero, room, zero);
  Direction direction{model.gram.combine(-projection.multipliers()), vertex.face, projection.sides()};
  direction.sides[j] = 0;
  if (keeps_others)
    direction.sides = (vertex.sides.array() != 0 && direction.sides.array() != 0).select(vertex.sides, direction.sides);
  direction.step *= 4 / view(direction.step).cwiseQuotient(sizes).cwiseAbs().maxCoeff();
  direction.step *= std::min(1.0, admissible_fraction(zero, rows.pair(direction.step), rows.slack(), direction.sides));
  return direction;
}

std::optional<Step> step_to(const LocalModel &model, Trial trial, double t) {
  std::optional<Iterate> next = differentiated(model.problem, std::move(trial.u), trial.objective);
  return next ? std::optional(Step{std::move(*next), t}) : std::nullopt;
}

} // namespace

std::optional<Step> leave_saddle(const LocalModel &model, const Iterate &iterate, double tolerance) {
  Direction direction = working_set(model, iterate, tolerance);
  std::optional<Vector> downwards = negative_curvature(model, direction.sides);
  if (!downwards)
    return {};
  const double size = max_norm(iterate.u, model.space.communicator());
  direction.step = *downwards *= (size > 0 ? size : 1) / max_norm(*downwards, model.space.communicator());
  const double curvature = model.space.pairing(model.metric.apply(direction.step), direction.step);
  const double threshold = iterate.objective - 100 * objective_noise(model, iterate);
  for (int quarterings = 0; quarterings < 8; ++quarterings)
    for (int side = 0; side < 2; ++side, direction.step *= -1) {
      const double t = std::ldexp(1.0, -2 * quarterings);
      if (Trial trial = try_length(model, iterate, direction, t);
          trial.objective < threshold + 1e-3 * t * t * curvature)
        if (std::optional<Step> step = step_to(model, std::move(trial), t))
          return step;
    }
  return {};
}

std::optional<Step> look_along_edges(const LocalModel &model, const Iterate &iterate) {
  const ConstraintRows &rows = model.rows;
  const Direction vertex = working_set(model, iterate, 0);
  Trial best{{}, iterate.objective - 1e4 * objective_noise(model, iterate)};
  for (Index j = 0; j < rows.size(); ++j) {
    if (vertex.sides[j] == 0 || rows[j].lower == rows[j].upper)
      continue;
    // Where constraints depend on each other, one cannot be left alone.
    for (const bool keeps_others : {true, false}) {
      const Direction direction = edge(model, iterate, vertex, j, keeps_others);
      for (int eighths = 8; eighths > 0; --eighths)
        if (Trial trial = try_length(model, iterate, direction, eighths / 8.0); trial.objective < best.objective)
          best = std::move(trial);
    }
  }
  return best.u.empty() ? std::nullopt : step_to(model, std::move(best), 1);
}

} // namespace wsm::internal
