#include "core/sparse/matrix_sparsity.h"

#include "core/sparse/serial_factors.h"

namespace wsm::internal {
namespace {

/// Of the transpose, row by row.
Triplets transposed_triplets(const Compressed &matrix) {
  Triplets triplets;
  for (int column = 0; column < matrix.cols(); ++column)
    for (Compressed::InnerIterator entry(matrix, column); entry; ++entry)
      triplets.add(column, entry.index(), entry.value());
  return triplets;
}

} // namespace

// Each variable's scale is the one at which its own curvature and the typical one add up to 1.
std::shared_ptr<FaceSystem> MatrixSparsity::faces(const Model &model) {
  const std::size_t n = model.u.size();
  SaddleSystem system{std::vector(n, SaddleSystem::primal), {}, {}, {}, {}, {}};
  const Eigen::VectorXd sizes = view(model.weights).cwiseSqrt().cwiseInverse();
  Eigen::VectorXd curvatures = model.curvature * view(model.weights);
  if (const auto *hessian = dynamic_cast<const SparseHessian *>(model.hessian)) {
    system.matrix = transposed_triplets(hessian->upper);
    curvatures += (Compressed(hessian->upper.cwiseAbs()).selfadjointView<Eigen::Upper>() * sizes).cwiseQuotient(sizes);
  }
  system.scales = curvatures.cwiseSqrt().cwiseInverse();
  for (int i = 0; i < static_cast<int>(n); ++i) {
    system.variables.push_back(i);
    system.inner_product.add(i, i, 1);
  }
  if (model.rows) {
    system.jacobian = transposed_triplets(*model.rows->columns());
    system.n_rows = model.rows->columns()->cols();
  }
  std::shared_ptr<SymmetricFactors> &factors = factors_[model.hessian ? 0 : 1];
  if (!factors)
    factors = serial_factors(n, system.matrix.size());
  return std::make_shared<AssembledFaces>(std::move(system), factors, single_process_);
}

} // namespace wsm::internal
