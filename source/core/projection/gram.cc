#include "core/projection/gram.h"

namespace wsm::internal {

using Eigen::Index;

const Eigen::MatrixXd &Gram::matrix() {
  // Enough columns at once for a fast product, and few enough to be small beside the derivatives.
  constexpr Index block_size = 64;
  const std::pair versions(rows_.version(), preconditioner_.version());
  const Index n = rows_.size(), n_known = versions == versions_ ? matrix_.rows() : 0;
  if (n_known == n && matrix_.rows() == n)
    return matrix_;

  const Eigen::MatrixXd &derivatives = rows_.derivatives();
  Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(n, n - n_known), block;
  for (Index first = n_known; first < n; first += block_size) {
    const Index end = std::min(n, first + block_size);
    block.resize(derivatives.rows(), end - first);
    for (Index j = first; j < end; ++j) {
      if ((j + 1) % steps_per_poll == 0)
        watchdog_.poll("building the Gram matrix");
      block.col(j - first) = view(preconditioner_.apply(Covector(to_vector(derivatives.col(j)))));
    }
    columns.block(0, first - n_known, end, end - first).noalias() = derivatives.leftCols(end).transpose() * block;
  }
  communicator_.sum_in_place(columns.data(), columns.size());

  matrix_.conservativeResize(n, n);
  matrix_.rightCols(n - n_known) = columns;
  matrix_.triangularView<Eigen::StrictlyLower>() = matrix_.transpose();
  gradients_.conservativeResize(derivatives.rows(), n <= block_size ? n : 0);
  if (n <= block_size && n > n_known)
    gradients_.rightCols(n - n_known) = block;
  versions_ = versions;
  return matrix_;
}

ConeProjection Gram::project(const Eigen::VectorXd &values, const Room &room, const Eigen::VectorXd &m0,
                             const Eigen::VectorXd &softness) {
  return {matrix(), values, room, m0, softness, [&] { watchdog_.poll("choosing the working constraints"); }};
}

Vector Gram::combine(const Eigen::VectorXd &weights) const {
  if (gradients_.cols() == weights.size()) {
    Vector sum(static_cast<std::size_t>(rows_.derivatives().rows()));
    view(sum).noalias() = gradients_ * weights;
    return sum;
  }
  Covector sum(static_cast<std::size_t>(rows_.derivatives().rows()));
  rows_.add_to(sum, weights);
  return preconditioner_.apply(sum);
}

} // namespace wsm::internal
