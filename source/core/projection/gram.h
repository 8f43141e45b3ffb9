#pragma once

#include "core/projection/cone_projection.h"
#include "core/projection/preconditioner.h"

namespace wsm::internal {

/// The Gram matrix of the rows' gradients in a preconditioner M, G_jk = c_j'(M^-1 c_k'). It is the same on every rank.
class Gram {
public:
  Gram(const ConstraintRows &rows, const Preconditioner &preconditioner, const Communicator &communicator,
       const Watchdog &watchdog)
      : rows_(rows), preconditioner_(preconditioner), communicator_(communicator), watchdog_(watchdog) {}

  /// Brought up to date with the rows and the prepared M; what has not changed is kept.
  const Eigen::MatrixXd &matrix();
  /// Projects on this matrix. ConeProjection explains the arguments.
  ConeProjection project(const Eigen::VectorXd &values, const Room &room, const Eigen::VectorXd &m0,
                         const Eigen::VectorXd &softness = {});
  /// The sum of the gradients with these weights. Call matrix() or project() first.
  Vector combine(const Eigen::VectorXd &weights) const;

private:
  const ConstraintRows &rows_;
  const Preconditioner &preconditioner_;
  const Communicator &communicator_;
  const Watchdog &watchdog_;
  std::pair<std::size_t, std::size_t> versions_;
  Eigen::MatrixXd matrix_;
  /// Kept while they are few. Otherwise their sum is the gradient of a sum of derivatives, which halves the memory.
  Eigen::MatrixXd gradients_;
};

} // namespace wsm::internal
