#pragma once

#include "fem/algebra/galerkin.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace wsm::internal {

/// The bottom of a multigrid cycle: a dense factorisation on every rank if the grid is tiny, else algebraic multigrid.
class CoarseSolver {
public:
  /// Collective. Returns false if the matrix is seen not to be positive semidefinite, or if a saddle point is too
  /// large.
  bool prepare(const Matrix &matrix, const Projectors &projectors, MatrixKind kind);
  /// Reads the owned entries of b, and fills the local field x.
  void solve(const double *b, double *x) const;

private:
  bool factorise(bool is_saddle);
  void aggregate(bool is_displacement);
  void project(double *field, int n_nodes) const;

  const Matrix *matrix_ = nullptr;
  const Projectors *projectors_ = nullptr;
  Eigen::LLT<Eigen::MatrixXd> factor_;
  std::optional<Eigen::PartialPivLU<Eigen::MatrixXd>> saddle_factors_;
  std::function<void(const double *b, double *x)> aggregation_;
};

} // namespace wsm::internal
