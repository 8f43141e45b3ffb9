#pragma once

#include "fem/algebra/galerkin.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/SparseCholesky>

namespace wsm::internal {

/// The bottom of a multigrid cycle: a dense factorisation on every rank if the grid is tiny, else algebraic multigrid.
class CoarseSolver {
public:
  /// Collective. Returns false if the matrix is seen not to be positive semidefinite, or if a saddle point is too
  /// large. Up to `most_sparse` nodes, a sparse factorisation takes the place of algebraic multigrid.
  bool prepare(const Matrix &matrix, const Projectors &projectors, MatrixKind kind, int most_sparse);
  /// Reads the owned entries of b, and fills the local field x.
  void solve(const double *b, double *x) const;

private:
  bool factorise(bool is_saddle);
  bool factorise_sparsely();
  void aggregate(bool is_displacement);
  void project(double *field, int n_nodes) const;

  const Matrix *matrix_ = nullptr;
  const Projectors *projectors_ = nullptr;
  Eigen::LLT<Eigen::MatrixXd> factor_;
  std::optional<Eigen::PartialPivLU<Eigen::MatrixXd>> saddle_factors_;
  std::optional<Eigen::SimplicialLLT<Eigen::SparseMatrix<double>>> sparse_factors_;
  std::function<void(const double *b, double *x)> aggregation_;
};

} // namespace wsm::internal
