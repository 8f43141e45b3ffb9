#include "core/projection/sparse_projection.h"

#include "core/constraints/kinks.h"
#include "core/sparse/bordered_faces.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr int most_sparse_faces = 30, most_correcting_faces = 6;
/// A direction takes conjugate gradients about this many times the root of the condition number in steps, or else about
/// so many faces.
constexpr double steps_per_root = 2, typical_faces = 5;
/// A shift starts at this share of the curvature that would make a step as long as the iterate, or at this share of the
/// last one.
constexpr double first_shift_share = 1e-2, kept_shift_share = 0.125;
/// The shift of a direction that must descend, in that curvature and in the last shift.
constexpr double safe_shift_factor = 100;
/// A row this close to an end, relative to its terms, is on it.
constexpr double touching_share = 1e-9;
/// Conjugate gradients that end within about so many steps bear products whose error is this share of the direction's,
/// up to the third number.
constexpr double few_conjugate_steps = 50, product_error_share = 1e-2, most_product_error = 1e-4;
constexpr int inverse_iterations = 10;
constexpr double mode_solve_reduction = 1e-8;

} // namespace

SparseProjection::SparseProjection(Problem &problem, SparseStructure &structure, FeasibleSet &set, Metric &metric,
                                   const Sizes &sizes, const Watchdog &watchdog, std::size_t &n_steps)
    : NodalProjection(set, metric, sizes, problem.traits().is_quadratic, watchdog, n_steps), problem_(problem),
      structure_(structure) {}

// Two steps of the power method from a smooth start, for the Hessian over its preconditioner.
bool SparseProjection::is_ill_conditioned() {
  BilinearForm &hessian = *metric_.hessian();
  const double cost = structure_.face_cost(hessian);
  if (cost == infinity)
    return false;
  preconditioner_.invalidate();
  if (!hessian.prepare(set_.nodal.subspace(set_.nodal.fixed_face()), {}))
    return true;
  Vector start(pseudo_random(point_.size(), 3));
  view(start).array() = (view(start).array() + 1) * sizes_.of_entries().array();
  const Vector v = hessian.precondition(own_metric_.inner_product().apply(start));
  structure_.allow_product_error(hessian, most_product_error);
  const Covector image = hessian.apply(v);
  structure_.allow_product_error(hessian, 0);
  const auto [curvature, square] =
      sums(metric_.communicator(), view(image).dot(view(v)), view(image).dot(view(hessian.precondition(image))));
  condition_ = std::max(1.0, std::abs(square / curvature));
  bears_rough_products_ = steps_per_root * std::sqrt(condition_) <= few_conjugate_steps;
  return steps_per_root * std::sqrt(condition_) > typical_faces * cost;
}

double SparseProjection::curvature_for(const Covector &force) const {
  const double curvature = sizes_.dual_norm(force) / sizes_.norm(Vector(to_vector(sizes_.of_entries())));
  return curvature > 0 && curvature < infinity ? curvature : 1;
}

void SparseProjection::update(const Iterate &iterate, const VectorXd &) {
  point_ = iterate.u;
  ++n_updates_;
  if (!is_sparse() && metric_.hessian() && (n_updates_ & (n_updates_ - 1)) == 0 &&
      (n_updates_ == 1 || !problem_.traits().is_quadratic))
    prefers_faces_ = is_ill_conditioned();
  if (prefers_faces_ && set_.rows.may_grow() && structure_.has_room())
    set_.rows.watch_no_more();
  else if (set_.rows.may_grow())
    prefers_faces_ = false;
  if (is_sparse())
    typical_curvature_ = curvature_for(iterate.derivative);
}

std::unique_ptr<FaceSystem> SparseProjection::faces_for(const Vector &u, const ConstraintRows &rows,
                                                        const BilinearForm *hessian, double curvature) const {
  return std::make_unique<BorderedFaces>(structure_.faces({u, hessian, rows.jacobian(), sizes_.weights(), curvature}),
                                         rows.derivatives(), metric_.communicator());
}

FaceSystem &SparseProjection::own_faces() {
  if (const std::pair versions(metric_.hessian_version(), set_.rows.version()); !faces_ || versions != versions_) {
    faces_.reset();
    faces_ = faces_for(point_, set_.rows, metric_.hessian(), typical_curvature_);
    versions_ = versions;
  }
  return *faces_;
}

SparseQp SparseProjection::programme(FaceSystem &system, const Covector &g, Room room, double shift) const {
  const NodalSlack &slack = set_.nodal.slack();
  return {system,
          metric_.communicator(),
          watchdog_,
          n_steps_,
          g,
          slack.down,
          slack.up,
          std::move(room),
          VectorXd::Zero(set_.rows.size()),
          sizes_.of_entries(),
          set_.rows.scales(),
          shift,
          std::max(first_shift_share * metric_.natural_curvature(), kept_shift_share * extra_shift_),
          sizes_.weights()};
}

// Near a solution the signs of the forces tell. After a refinement they are mostly the interpolation's error, so what
// is on its bound stays there at first.
SparseQp::Sides SparseProjection::first_sides(const SparseQp &qp, const Covector &force) const {
  const ConstraintRows &rows = set_.rows;
  SparseQp::Sides sides{std::vector<signed char>(qp.down.size()), Eigen::VectorXi::Zero(rows.size()), rows.multipliers};
  for (std::size_t i = 0; i < qp.down.size(); ++i)
    if (const int side = qp.down[i] == 0 ? -1
                         : qp.up[i] == 0 ? 1
                                         : 0;
        qp.down[i] == qp.up[i] || force.empty() || side * force[i] <= 0)
      sides.entries[i] = static_cast<signed char>(side);
  const Eigen::VectorXi expected =
      last_sides_ || !rows.has_implicit() ? Eigen::VectorXi() : structure_.expected_sides();
  const bool has_multipliers = !rows.multipliers.tail(rows.n_implicit()).isZero(0);
  for (Index j = 0; j < rows.size(); ++j) {
    const double m = rows.multipliers[j], near = touching_share * qp.row_sizes[j];
    const Index k = j - (rows.size() - expected.size());
    const bool is_known = last_sides_ || (has_multipliers && j >= rows.size() - rows.n_implicit());
    const int side = m != 0                     ? (m > 0 ? 1 : -1)
                     : is_known                 ? 0
                     : k >= 0                   ? expected[k]
                     : qp.room.upper[j] <= near ? 1
                                                : -(qp.room.lower[j] >= -near);
    // A kink is at either end of the piece that a finer state happens to be in.
    const auto has_end = [&](int which) { return std::isfinite(which > 0 ? qp.room.upper[j] : qp.room.lower[j]); };
    sides.rows[j] = rows.is_equality(j) ? 1 : has_end(side) ? side : m == 0 && has_end(-side) ? -side : 0;
  }
  return sides;
}

std::optional<Direction> SparseProjection::solve(SparseQp &qp, const Covector &force) {
  const double least_shift = qp.shift;
  std::optional<SparseQp::Answer> answer =
      exchange_by_sign(qp, first_sides(qp, force), set_.looseness() > 0 ? 0 : most_sparse_faces);
  if (!answer) {
    qp.shift = least_shift;
    qp.boost = boost_;
    answer = follow_central_path(qp);
    boost_ = qp.boost;
  }
  if (!answer)
    return {};
  const auto &[solution, sides, is_interior] = *answer;
  // A row near a kink would count as held by it, with no look at the other side.
  set_.set_interior(is_interior && !(problem_.kinks() && problem_.kinks()->has_rows(metric_.communicator())));
  extra_shift_ = qp.shift - least_shift;
  last_sides_ = sides;
  set_.rows.multipliers = solution.multipliers;
  const auto [slope, total] = sums(metric_.communicator(), view(qp.gradient).dot(view(solution.step)),
                                   view(solution.residual).dot(view(solution.step)));
  Direction found{solution.step,
                  {{sides.entries, {}}, sides.rows},
                  slope,
                  total - slope - solution.multipliers.dot(solution.changes)};
  // Without constraints in the way, the curvature equals the slope.
  found.is_blocked = set_.rows.has_implicit() && found.curvature < -slope / 2;
  return found;
}

std::optional<Direction> SparseProjection::reduced_direction(const Iterate &iterate, const Request &request) {
  if (!bears_rough_products_ || !metric_.hessian())
    return NodalProjection::direction(iterate, request);
  structure_.allow_product_error(*metric_.hessian(),
                                 std::min(most_product_error, product_error_share * request.accuracy));
  std::optional<Direction> found = NodalProjection::direction(iterate, request);
  structure_.allow_product_error(*metric_.hessian(), 0);
  return found;
}

std::optional<Direction> SparseProjection::direction(const Iterate &iterate, const Request &request) {
  if (!is_sparse())
    return reduced_direction(iterate, request);
  // Its own model's solution needs no second look, which would cost a whole path.
  if (request.effort == Request::Effort::estimate && last_sides_ && set_.looseness() > 0 &&
      problem_.traits().is_quadratic && extra_shift_ == 0 && metric_.is_hessian())
    return Direction{Vector(iterate.u.size()), {set_.nodal.fixed_face()}};
  Covector force;
  if (last_sides_)
    set_.rows.add_to(force = iterate.derivative, set_.rows.multipliers);
  SparseQp qp = programme(own_faces(), iterate.derivative, request.room(),
                          problem_.traits().is_quadratic ? 0 : metric_.shift().inner_product);
  const bool is_estimate = request.effort == Request::Effort::estimate;
  qp.accuracy = is_estimate ? request.accuracy * request.accuracy : request.final_accuracy / condition_;
  std::optional<Direction> found = solve(qp, force);
  if (found && set_.rows.may_grow() && !is_estimate)
    watch_violated(iterate.u, found->step);
  if (found || set_.rows.has_implicit())
    return found;
  prefers_faces_ = false;
  return NodalProjection::direction(iterate, request);
}

Direction SparseProjection::safe_direction(const Iterate &iterate, double accuracy) {
  if (!set_.rows.has_implicit())
    return NodalProjection::safe_direction(iterate, accuracy);
  const double shift = std::max(metric_.natural_curvature(), metric_.shift().inner_product + extra_shift_);
  SparseQp qp = programme(own_faces(), iterate.derivative, set_.rows.slack(), safe_shift_factor * shift);
  return solve(qp, {}).value_or(Direction{Vector(iterate.u.size()), {set_.nodal.fixed_face()}});
}

Direction SparseProjection::shortest_move(const ConstraintRows &rows, const Face &face, const Room &wanted) {
  if (!rows.has_implicit())
    return NodalProjection::shortest_move(rows, face, wanted);
  const std::unique_ptr<FaceSystem> fresh =
      &rows == &set_.rows ? nullptr : faces_for(point_, rows, metric_.hessian(), typical_curvature_);
  const Covector zero(point_.size());
  const std::vector<double> in_place(zero.size());
  SparseQp qp{fresh ? *fresh : own_faces(),
              metric_.communicator(),
              watchdog_,
              n_steps_,
              zero,
              in_place,
              in_place,
              wanted,
              VectorXd::Zero(rows.size()),
              sizes_.of_entries(),
              rows.scales(),
              metric_.shift().inner_product + extra_shift_,
              first_shift_share * metric_.natural_curvature(),
              sizes_.weights()};
  const auto lower = wanted.lower.array(), upper = wanted.upper.array();
  SparseQp::Sides sides{face.sides,
                        (upper < 0 || lower == upper).cast<int>() - (lower > 0 && lower != upper).cast<int>()};
  const std::optional<SparseQp::Answer> answer = exchange_by_sign(qp, std::move(sides), most_correcting_faces, true);
  return answer ? Direction{answer->solution.step, {face, answer->sides.rows}} : Direction{Vector(zero.size()), {face}};
}

// Near a solution, with an exact model, or on curved constraints, the shortest way to the constraints would have a face
// of its own to find. Newton's step for the whole problem goes to the right one at once.
Direction SparseProjection::restoring_direction(const Vector &u, const VectorXd &softness) {
  if (!set_.rows.has_implicit())
    return NodalProjection::restoring_direction(u, softness);
  ConstraintRows &rows = set_.rows;
  const bool aims_at_solution = softness.isZero(0) && (!rows.are_linear() || problem_.traits().is_quadratic ||
                                                       structure_.expected_sides().size() > 0);
  const std::optional<Iterate> there =
      aims_at_solution ? differentiated(problem_, u, problem_.objective(u)) : std::nullopt;
  const std::unique_ptr<BilinearForm> hessian = there ? rows.hessian(u) : nullptr;
  const Covector g = there ? there->derivative : Covector(u.size());
  const double curvature = curvature_for(g);
  const std::unique_ptr<FaceSystem> faces = faces_for(u, rows, hessian.get(), curvature);
  SparseQp qp = programme(*faces, g, rows.room(), there ? 0 : 1);
  qp.softness = softness;
  qp.first_raised_shift = first_shift_share * curvature;
  std::optional<Direction> direction = solve(qp, {});
  rows.holds_estimates = there && direction;
  return direction.value_or(Direction{Vector(u.size()), {set_.nodal.fixed_face()}});
}

VectorXd SparseProjection::squared_gradients() {
  const ConstraintRows &rows = set_.rows;
  if (!rows.has_implicit())
    return NodalProjection::squared_gradients();
  VectorXd squares(rows.size());
  for (Index j = 0; j < rows.derivatives().cols(); ++j)
    squares[j] = std::pow(sizes_.dual_norm(Covector(to_vector(rows.derivatives().col(j)))), 2);
  squares.tail(rows.n_implicit()) = rows.jacobian()->squared_gradients(sizes_.weights());
  return squares;
}

std::vector<Vector> SparseProjection::modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) {
  if (!is_sparse())
    return NodalProjection::modes(form, working, is_suspect);
  if (!is_suspect && extra_shift_ == 0 && metric_.is_hessian())
    return {};
  const Covector zero(point_.size());
  SparseQp qp = programme(own_faces(), zero, set_.rows.slack(), 0);
  qp.first_raised_shift =
      std::max(qp.first_raised_shift, std::numeric_limits<double>::epsilon() * sizes_.curvatures().maxCoeff());
  FaceSystem::Terms terms{set_.nodal.subspace(working.face).fixed,
                          (working.sides.array() != 0).select(qp.softness, infinity)};
  if (!qp.prepare(terms) || qp.shift == 0)
    return {};
  Vector mode(pseudo_random(zero.size(), 1));
  view(mode).array() *= sizes_.of_entries().array();
  for (int iteration = 0; iteration < inverse_iterations; ++iteration) {
    mode = qp.system
               .solve({own_metric_.inner_product().apply(mode), Vector(zero.size()), qp.softness}, mode_solve_reduction)
               .step;
    const double length = sizes_.relative_length(mode);
    if (!(length > 0 && length < infinity))
      return {};
    mode *= 1 / length;
  }
  return {mode};
}

} // namespace wsm::internal
