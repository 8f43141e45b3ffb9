#pragma once

#include <wsm/core/space.h>

#include "fem/algebra/matrix.h"

#include <optional>

namespace wsm::internal {

/// Solves with a scalar matrix or its transpose, with some entries held at zero. The matrix need be neither symmetric
/// nor definite: GMRES then uses multigrid for its symmetric part, shifted if necessary.
class LinearSolver {
public:
  /// Makes the form that preconditions a symmetric matrix.
  using FormFactory = std::function<std::unique_ptr<BilinearForm>(std::shared_ptr<const Matrix>)>;

  LinearSolver(const Space &space, std::shared_ptr<const Matrix> matrix, Subspace subspace,
               const FormFactory &make_form);

  /// Nothing, on every rank, if the residual does not fall by `reduction`.
  std::optional<Vector> solve(Covector f, double reduction) const {
    return solve_with(*matrix_, std::move(f), reduction);
  }
  std::optional<Vector> solve_transposed(Covector f, double reduction) const {
    return solve_with(*transposed_, std::move(f), reduction);
  }
  /// One step of the preconditioner, which exists even if the matrix is singular.
  std::optional<Vector> approximate(const Covector &f) const {
    return is_usable_ ? std::optional(preconditioner_->precondition(f)) : std::nullopt;
  }
  const Matrix &matrix() const { return *matrix_; }
  /// The norm of a residual in the preconditioner.
  double norm(const Covector &f) const;

private:
  std::optional<Vector> solve_with(const Matrix &matrix, Covector f, double reduction) const;
  std::optional<Vector> gmres(const Matrix &matrix, const Covector &f, double reduction) const;

  const Space &space_;
  std::shared_ptr<const Matrix> matrix_, transposed_;
  Subspace subspace_;
  std::unique_ptr<BilinearForm> preconditioner_;
  bool is_definite_ = false;
  bool is_usable_ = false;
};

} // namespace wsm::internal
