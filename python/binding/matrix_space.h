#pragma once

#include <wsm/core/euclidean_problem.h>

#include "core/sparse/matrix_sparsity.h"

#include <Eigen/SparseCholesky>

namespace wsm::internal {

/// A symmetric sparse matrix, preconditioned by the factors of its free rows and columns.
class MatrixForm : public BilinearForm {
public:
  using Shared = std::shared_ptr<const Compressed>;

  MatrixForm(Shared matrix, Shared inner_product)
      : matrix_(std::move(matrix)), inner_product_(std::move(inner_product)) {}

  Covector apply(const Vector &v) const override { return Covector(to_vector(*matrix_ * view(v))); }
  std::vector<double> diagonal() const override { return to_vector(matrix_->diagonal()); }
  bool prepare(const Subspace &subspace, const Shift &shift) override;
  Vector precondition(const Covector &f) const override;

private:
  Shared matrix_, inner_product_;
  /// Picks the free entries.
  Compressed selection_;
  Eigen::SimplicialLDLT<Compressed> factors_;
};

/// R^n with the inner product of a user's matrix. All entries have one unit.
class MatrixSpace : public Space {
public:
  /// Throws Error unless the matrix is positive definite, at least without the entries that are fixed.
  MatrixSpace(MatrixForm::Shared matrix, const std::vector<unsigned char> &fixed);

  std::size_t n_owned() const override { return matrix_->rows(); }
  std::unique_ptr<BilinearForm> inner_product() const override {
    return std::make_unique<MatrixForm>(matrix_, matrix_);
  }
  double dual_norm(const Covector &f) const override { return std::sqrt(std::abs(pairing(f, riesz_.precondition(f)))); }

private:
  MatrixForm::Shared matrix_;
  MatrixForm riesz_;
};

/// R^n with the usual inner product, and one unit. Without a factorisation, a unit for each of very many entries would
/// spoil the conditioning that the user has chosen.
class UniformSpace : public EuclideanSpace {
public:
  using EuclideanSpace::EuclideanSpace;
  UnitBlocks unit_blocks() const override { return {}; }
};

} // namespace wsm::internal
