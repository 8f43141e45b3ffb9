#include "matrix_space.h"

#include <wsm/core/error.h>

namespace wsm::internal {
namespace {

/// A smaller pivot, relative to its diagonal entry, is the rounding of a zero.
constexpr double least_pivot = 1e-11;

} // namespace

bool MatrixForm::prepare(const Subspace &subspace, const Shift &shift) {
  Compressed sum = *matrix_;
  if (shift.inner_product != 0 && shift.weights.empty())
    sum += shift.inner_product * *inner_product_;
  else if (shift.inner_product != 0)
    sum += (shift.inner_product * view(shift.weights)).asDiagonal() * *inner_product_;
  if (!shift.diagonal.empty())
    sum += Compressed(view(shift.diagonal).asDiagonal());

  std::vector<Eigen::Triplet<double>> ones;
  for (int i = 0; i < sum.rows(); ++i)
    if (!subspace.fixed[i])
      ones.emplace_back(i, static_cast<int>(ones.size()), 1);
  selection_.resize(sum.rows(), static_cast<Eigen::Index>(ones.size()));
  selection_.setFromTriplets(ones.begin(), ones.end());
  if (ones.empty())
    return true;
  const Compressed free_part = selection_.transpose() * sum * selection_;
  if (factors_.compute(free_part).info() != Eigen::Success)
    return false;
  const Eigen::VectorXd diagonal = factors_.permutationP() * Eigen::VectorXd(free_part.diagonal());
  return (factors_.vectorD().array() > least_pivot * diagonal.array().abs()).all();
}

Vector MatrixForm::precondition(const Covector &f) const {
  if (selection_.cols() == 0)
    return Vector(f.size());
  return Vector(to_vector(selection_ * factors_.solve(selection_.transpose() * view(f)).eval()));
}

MatrixSpace::MatrixSpace(MatrixForm::Shared matrix, const std::vector<unsigned char> &fixed)
    : matrix_(std::move(matrix)), riesz_(matrix_, matrix_) {
  if (!riesz_.prepare({std::vector<unsigned char>(fixed.size())}, {}) && !riesz_.prepare({fixed}, {}))
    throw Error("inner_product is not positive definite. If it is a stiffness matrix, add the mass matrix, or give the "
                "boundary's variables equal bounds.");
}

} // namespace wsm::internal
