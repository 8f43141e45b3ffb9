#pragma once

#include "fem/algebra/galerkin.h"
#include "fem/solvers/symmetric_mumps.h"

namespace wsm::internal {

/// The lower triangle of Q A Q, made definite, with a share of its diagonal added. Collective.
Triplets projected_triplets(const Matrix &matrix, const Projectors &projectors, double share);

/// A sparse factorisation of a symmetric matrix on a subspace, for where Multigrid is too slow. Calls are collective.
class ProjectedFactors {
public:
  /// The factors may have served another matrix with the same pattern, whose analysis is then kept.
  ProjectedFactors(std::shared_ptr<const Matrix> matrix, std::shared_ptr<SymmetricFactors> factors)
      : matrix_(std::move(matrix)), factors_(std::move(factors)) {}
  ProjectedFactors(const ProjectedFactors &) = delete;
  ProjectedFactors &operator=(const ProjectedFactors &) = delete;
  ~ProjectedFactors();

  /// Returns false if the matrix is not positive semidefinite on the subspace.
  bool prepare(const Subspace &subspace);
  Vector apply(const Covector &f) const;

private:
  bool factorise() const;

  std::shared_ptr<const Matrix> matrix_;
  std::shared_ptr<SymmetricFactors> factors_;
  Subspace subspace_;
};

} // namespace wsm::internal
