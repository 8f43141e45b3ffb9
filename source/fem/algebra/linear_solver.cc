#include "fem/algebra/linear_solver.h"

#include "core/algebra.h"
#include "core/stopping/watchdog.h"

#include <Eigen/Jacobi>

namespace wsm::internal {

LinearSolver::LinearSolver(const Space &space, std::shared_ptr<const Matrix> matrix, Subspace subspace,
                           const FormFactory &make_form)
    : space_(space), matrix_(std::move(matrix)), transposed_(std::make_shared<Matrix>(matrix_->transposed())),
      subspace_(std::move(subspace)) {
  const auto entries = view(matrix_->values), mirrored = view(transposed_->values);
  const bool is_symmetric = !space.communicator().any((entries - mirrored).norm() > 1e-14 * entries.norm());
  if (is_symmetric) {
    transposed_ = matrix_;
    preconditioner_ = make_form(matrix_);
  } else {
    auto symmetric_part = std::make_shared<Matrix>(matrix_->grid, 1);
    symmetric_part->values = to_vector((entries + mirrored) / 2);
    preconditioner_ = make_form(std::move(symmetric_part));
  }
  is_usable_ = preconditioner_->prepare(subspace_, {});
  is_definite_ = is_usable_ && is_symmetric;
  if (is_usable_)
    return;
  double shift = 0.1 * diagonal_ratio(matrix_->diagonal(), *space.inner_product(), space.communicator());
  for (int attempt = 0; attempt < 10 && !is_usable_; ++attempt, shift *= 4)
    is_usable_ = preconditioner_->prepare(subspace_, {shift});
}

double LinearSolver::norm(const Covector &f) const {
  return is_usable_ ? std::sqrt(std::abs(space_.pairing(f, preconditioner_->precondition(f)))) : space_.dual_norm(f);
}

std::optional<Vector> LinearSolver::solve_with(const Matrix &matrix, Covector f, double reduction) const {
  if (!is_usable_)
    return {};
  subspace_.project(f.data());
  if (is_definite_)
    if (std::optional<Vector> solution = try_definite(*preconditioner_, space_, f, reduction))
      return solution;
  return gmres(matrix, f, reduction);
}

// GMRES in the preconditioner's norm, in which the number of steps does not depend on the mesh.
std::optional<Vector> LinearSolver::gmres(const Matrix &matrix, const Covector &f, double reduction) const {
  constexpr int most_steps = 80;
  Vector solution(f.size());
  const double goal = reduction * norm(f);
  for (int restart = 0; restart < 20; ++restart) {
    std::vector<Covector> basis;
    std::vector<Vector> directions;
    const auto extend = [&](Covector residual) {
      Vector direction = preconditioner_->precondition(residual);
      const double length = std::sqrt(std::abs(space_.pairing(residual, direction)));
      basis.push_back(std::move(residual *= length > 0 ? 1 / length : 0));
      directions.push_back(std::move(direction *= length > 0 ? 1 / length : 0));
      return length;
    };
    Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(most_steps + 1, most_steps);
    Eigen::VectorXd right_side = Eigen::VectorXd::Zero(most_steps + 1);
    std::vector<Eigen::JacobiRotation<double>> rotations(most_steps);
    right_side[0] = extend(Covector(f).add(-1, matrix * solution));

    int n = 0;
    for (; n < most_steps && std::abs(right_side[n]) > goal; ++n) {
      if (n % steps_per_poll == 0)
        Watchdog::poll_current(space_.communicator(), "solving a linear system");
      Covector image = matrix * directions[n];
      for (int k = 0; k <= n; ++k)
        image.add(-(hessenberg(k, n) = space_.pairing(image, directions[k])), basis[k]);
      hessenberg(n + 1, n) = extend(std::move(image));
      for (int k = 0; k <= n; ++k) {
        if (k == n)
          rotations[n].makeGivens(hessenberg(n, n), hessenberg(n + 1, n));
        hessenberg.col(n).applyOnTheLeft(k, k + 1, rotations[k].adjoint());
      }
      right_side.applyOnTheLeft(n, n + 1, rotations[n].adjoint());
    }
    const Eigen::VectorXd weights =
        hessenberg.topLeftCorner(n, n).triangularView<Eigen::Upper>().solve(right_side.head(n));
    if (!weights.allFinite() || !right_side.allFinite())
      return {};
    for (int k = 0; k < n; ++k)
      solution.add(weights[k], directions[k]);
    if (std::abs(right_side[n]) <= goal)
      return solution;
  }
  return {};
}

} // namespace wsm::internal
