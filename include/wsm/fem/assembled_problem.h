#pragma once

#include <wsm/core/problem.h>

class Epetra_CrsMatrix;

namespace wsm {

/// A symmetric Trilinos matrix as an inner product or a Hessian, preconditioned by algebraic multigrid.
/// The matrix must outlive the form.
std::unique_ptr<BilinearForm> trilinos_form(const Epetra_CrsMatrix &matrix);

/// The space whose inner product is a positive definite Trilinos matrix, with the matrix's distribution of rows.
/// The matrix must outlive the space.
std::unique_ptr<Space> trilinos_space(const Epetra_CrsMatrix &inner_product);

/// Minimise u . A u / 2 - b . u within bounds, for an assembled positive definite A, which is the inner product too.
/// The matrix must outlive the problem.
class AssembledProblem : public Problem {
public:
  AssembledProblem(const Epetra_CrsMatrix &matrix, Covector right_side, Bounds bounds);

  const Space &space() const override { return *space_; }
  Traits traits() const override { return {true, true}; }
  double objective(const Vector &u) override;
  Covector derivative(const Vector &u) override;
  Bounds bounds() const override { return bounds_; }
  std::unique_ptr<BilinearForm> hessian(const Vector &, const std::vector<Constraint> &,
                                        const std::vector<double> &) override;

private:
  std::unique_ptr<Space> space_;
  Covector right_side_;
  Bounds bounds_;
};

} // namespace wsm
