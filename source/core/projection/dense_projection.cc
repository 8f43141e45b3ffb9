#include "core/projection/dense_projection.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace wsm::internal {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

/// Solves cost little here, so they are always accurate.
constexpr double least_accuracy = 1e-8, face_reduction = 1e-10;
/// More working sets are a sign of a cycle, unless the model is known to be convex.
constexpr int most_passes = 8, most_exact_passes = 500;
/// A unit gradient this close to the span of others depends on them.
constexpr double dependence = 1e-9;
/// A diagonal entry counts with at least this share of the largest in its row.
constexpr double least_diagonal_share = 1e-8;

/// Rounding makes conjugate gradients take more steps than there are variables.
FaceSolver::Settings settings_for(const FeasibleSet &set) {
  return {2 * static_cast<Index>(set.nodal.bounds().lower.size()), 2, false, false};
}

} // namespace

DenseProjection::DenseProjection(FeasibleSet &set, Metric &metric, const Sizes &sizes, const Watchdog &watchdog,
                                 std::size_t &n_steps)
    : GramProjection(set, metric, preconditioner_, settings_for(set), watchdog, n_steps), sizes_(sizes),
      preconditioner_(metric, sizes) {}

void DenseProjection::update(const Iterate &iterate, const VectorXd &multipliers) {
  Covector residual = iterate.derivative;
  set_.rows.add_to(residual, multipliers);
  preconditioner_.set_forces(iterate.derivative, residual);
}

// Where M differs from B, the working rows that M chooses may not be B's. Each pass then projects again from the
// minimum of the model on those rows.
std::optional<Direction> DenseProjection::direction(const Iterate &iterate, const Request &request) {
  const bool is_exact = request.effort == Request::Effort::exact;
  FaceSolver solver = face_solver(iterate.derivative, request.form);
  const Face face = first_face(iterate.derivative);
  solver.enter(face);
  double goal = 0;
  for (int pass = 0; pass < (is_exact ? most_exact_passes : most_passes); ++pass) {
    watchdog_.poll("choosing the working constraints");
    const Room room = request.room();
    solver.project(room);
    solver.reach_working_rows(room);
    const FaceSolver::Outcome outcome = solver.minimise(face_reduction, goal);
    goal = goal_of(solver, std::min(request.accuracy, least_accuracy));
    if (solver.row_defect(room) <= goal * goal && !(set_.rows.may_grow() && watch_violated(iterate.u, solver.step()))) {
      Direction direction = direction_of(solver, face);
      return is_exact || direction.slope < 0 ? std::optional(std::move(direction)) : std::nullopt;
    }
    if (outcome.curvature != FaceSolver::Curvature::positive)
      break;
  }
  return {};
}

Direction DenseProjection::safe_direction(const Iterate &iterate, double accuracy) {
  return GramProjection::safe_direction(iterate, std::min(accuracy, least_accuracy));
}

// Least squares in the variables divided by their sizes.
std::optional<VectorXd> DenseProjection::better_multipliers(const Covector &lagrangian_derivative, const Room &cone,
                                                            const VectorXd &guess) {
  std::vector<Index> active;
  for (Index j = 0; j < guess.size(); ++j)
    if (cone.lower[j] == 0 || cone.upper[j] == 0)
      active.push_back(j);
  if (active.empty())
    return {};
  const VectorXd sizes = sizes_.of_entries();
  const MatrixXd derivatives = sizes.asDiagonal() * columns(set_.rows.derivatives(), active);
  const VectorXd values = -derivatives.transpose() * sizes.cwiseProduct(view(lagrangian_derivative));
  VectorXd multipliers = VectorXd::Zero(guess.size());
  multipliers(active) =
      ConeProjection(derivatives.transpose() * derivatives, values, {cone.lower(active), cone.upper(active)},
                     guess(active), {}, [&] { watchdog_.poll("estimating the multipliers"); })
          .multipliers();
  return multipliers;
}

// In the variables divided by their sizes, and orthonormal there.
MatrixXd DenseProjection::tangent_basis(const WorkingSet &working) const {
  const VectorXd sizes = sizes_.of_entries();
  std::vector<Index> held;
  for (Index j = 0; j < working.sides.size(); ++j)
    if (working.sides[j] != 0 && !set_.rows.derivatives().col(j).isZero(0))
      held.push_back(j);
  if (held.empty())
    return MatrixXd::Identity(sizes.size(), sizes.size());
  const MatrixXd normals = sizes.asDiagonal() * columns(set_.rows.derivatives(), held);
  Eigen::ColPivHouseholderQR<MatrixXd> factors(normals.colwise().normalized());
  factors.setThreshold(dependence);
  return MatrixXd(factors.householderQ()).rightCols(sizes.size() - factors.rank());
}

std::vector<Vector> DenseProjection::modes(const BilinearForm &form, const WorkingSet &working, bool) {
  MatrixXd basis = sizes_.of_entries().asDiagonal() * tangent_basis(working);
  if (basis.cols() == 0)
    return {};
  MatrixXd images(basis.rows(), basis.cols());
  for (Index k = 0; k < basis.cols(); ++k)
    images.col(k) = view(form.apply(Vector(to_vector(basis.col(k)))));
  const MatrixXd reduced = (basis.transpose() * images + images.transpose() * basis) / 2;

  // With a unit diagonal, a soft variable's eigenvalue is not lost in the rounding of a stiff one's.
  const VectorXd scales = reduced.diagonal()
                              .cwiseAbs()
                              .cwiseMax(least_diagonal_share * reduced.cwiseAbs().rowwise().maxCoeff())
                              .unaryExpr([](double entry) { return entry > 0 ? 1 / std::sqrt(entry) : 1; });
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(scales.asDiagonal() * reduced * scales.asDiagonal());
  basis = basis * scales.asDiagonal() * eigen.eigenvectors();
  std::vector<Vector> modes;
  for (Index k = 0; k < basis.cols(); ++k)
    modes.emplace_back(to_vector(basis.col(k)));
  return modes;
}

} // namespace wsm::internal
