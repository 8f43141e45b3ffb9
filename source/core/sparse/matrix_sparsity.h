#pragma once

#include "core/algebra.h"
#include "core/sparse/assembled_faces.h"

namespace wsm::internal {

using Compressed = Eigen::SparseMatrix<double>;

struct SparseHessian : BilinearForm {
  Covector apply(const Vector &v) const override {
    return Covector(to_vector(upper.selfadjointView<Eigen::Upper>() * view(v)));
  }
  std::vector<double> diagonal() const override { return to_vector(upper.diagonal()); }

  Compressed upper;
};

struct SparseJacobian : RowJacobian {
  Eigen::VectorXd times(const Vector &v) const override { return transposed.transpose() * view(v); }
  Covector transposed_times(const Eigen::VectorXd &multipliers) const override {
    return Covector(to_vector(transposed * multipliers));
  }
  Eigen::VectorXd squared_gradients(const std::vector<double> &weights) const override {
    return transposed.cwiseAbs2().transpose() * view(weights).cwiseInverse();
  }
  const Compressed *columns() const override { return &transposed; }

  Compressed transposed;
};

/// For a problem in R^n whose Hessians and Jacobians are those two. All its constraints are implicit rows.
class MatrixSparsity : public SparseStructure {
public:
  std::size_t n_dense_rows() const override { return 0; }
  bool starts_implicit() const override { return true; }
  double face_cost(const BilinearForm &) override { return 0; }
  std::shared_ptr<FaceSystem> faces(const Model &model) override;

protected:
  Communicator single_process_;

private:
  /// For systems with a Hessian, and for those without.
  std::array<std::shared_ptr<SymmetricFactors>, 2> factors_;
};

} // namespace wsm::internal
