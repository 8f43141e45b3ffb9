#pragma once

#include "core/sparse/structure.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {

/// Adds what is dense to a sparse face system: the first rows, and the outer parts of the Hessian, which act like rows
/// with the softness 1 / c. Each gets a representer from the sparse system, and they meet in their Gram matrix.
class BorderedFaces : public FaceSystem {
public:
  /// The columns are the derivatives of the dense rows.
  BorderedFaces(std::shared_ptr<FaceSystem> sparse, const Eigen::MatrixXd &derivatives,
                const Communicator &communicator);

  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double reduction) override;
  bool is_iterative() const override { return sparse_->is_iterative(); }

private:
  Eigen::VectorXd pair(const Vector &v) const;

  std::shared_ptr<FaceSystem> sparse_;
  const Communicator &communicator_;
  Eigen::Index n_rows_;
  /// Those of the rows, and then the outer parts.
  Eigen::MatrixXd borders_;
  Eigen::VectorXd softness_;
  /// Of the borders that work.
  std::vector<Eigen::Index> working_;
  std::vector<Solution> representers_;
  Eigen::MatrixXd inverse_gram_;
};

} // namespace wsm::internal
