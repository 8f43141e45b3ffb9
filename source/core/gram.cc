#include "core/gram.h"

namespace wsm::internal {

using Eigen::Index;

const Eigen::MatrixXd &Gram::matrix() {
  constexpr Index block_size = 64;
  const std::pair versions(rows_.version(), metric_.version());
  const Index n = rows_.size(), n_known = versions == versions_ ? matrix_.rows() : 0;
  if (n_known == n && matrix_.rows() == n)
    return matrix_;

  const Eigen::MatrixXd &derivatives = rows_.derivatives();
  Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(n, n - n_known), block;
  for (Index first = n_known; first < n; first += block_size) {
    if (first > n_known)
      watchdog_.poll();
    const Index end = std::min(n, first + block_size);
    block.resize(derivatives.rows(), end - first);
    for (Index j = first; j < end; ++j)
      block.col(j - first) = view(metric_.precondition(Covector(to_vector(derivatives.col(j)))));
    columns.block(0, first - n_known, end, end - first).noalias() = derivatives.leftCols(end).transpose() * block;
  }
  space_.communicator().sum_in_place(columns.data(), columns.size());

  matrix_.conservativeResize(n, n);
  matrix_.rightCols(n - n_known) = columns;
  matrix_.triangularView<Eigen::StrictlyLower>() = matrix_.transpose();
  gradients_.conservativeResize(derivatives.rows(), n <= block_size ? n : 0);
  if (n <= block_size && n > n_known)
    gradients_.rightCols(n - n_known) = block;
  versions_ = versions;
  return matrix_;
}

Vector Gram::combine(const Eigen::VectorXd &weights) const {
  if (gradients_.cols() == weights.size()) {
    Vector sum(space_.n_owned());
    view(sum).noalias() = gradients_ * weights;
    return sum;
  }
  Covector sum(space_.n_owned());
  rows_.add_to(sum, weights);
  return metric_.precondition(sum);
}

} // namespace wsm::internal
