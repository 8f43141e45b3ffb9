#include "formula/formula_sparsity.h"

#include "core/algebra.h"
#include "core/sparse/serial_factors.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {
namespace {

using Compressed = Eigen::SparseMatrix<double>;

/// So many formulas take about a millisecond.
constexpr std::size_t formulas_per_poll = 256;

Compressed compressed(std::size_t n_rows, std::size_t n_columns, const std::vector<Eigen::Triplet<double>> &entries) {
  Compressed matrix(static_cast<Eigen::Index>(n_rows), static_cast<Eigen::Index>(n_columns));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Of the transpose, row by row.
Triplets transposed_triplets(const Compressed &matrix) {
  Triplets triplets;
  for (int column = 0; column < matrix.cols(); ++column)
    for (Compressed::InnerIterator entry(matrix, column); entry; ++entry)
      triplets.add(column, entry.index(), entry.value());
  return triplets;
}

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

} // namespace

std::unique_ptr<BilinearForm> FormulaSparsity::hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                       const std::vector<double> &multipliers) {
  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](const Function &function, double weight) {
    // An infinite curvature, as of x^1.5 at 0, says nothing about a step of finite length.
    if (!function.is_linear)
      function.sum->visit_hessian(u, [&](std::size_t i, std::size_t j, double value) {
        entries.emplace_back(std::min(i, j), std::max(i, j), std::isfinite(value) ? weight * value : 0);
      });
  };
  add(objective_, 1);
  for (std::size_t j = 0; j < constraints.size(); ++j) {
    if (j % formulas_per_poll == 0)
      Watchdog::poll_current(single_process_, "computing the Hessian");
    add(rows_[constraints[j].id], multipliers[j]);
  }
  auto form = std::make_unique<SparseHessian>();
  form->upper = compressed(u.size(), u.size(), entries);
  return form;
}

std::shared_ptr<const RowJacobian> FormulaSparsity::linearise(const Vector &u) {
  std::vector<Eigen::Triplet<double>> entries;
  for (std::size_t j = 0; j < rows_.size(); ++j)
    rows_[j].sum->visit_derivative(u, [&](std::size_t i, double value) { entries.emplace_back(i, j, value); });
  auto jacobian = std::make_shared<SparseJacobian>();
  jacobian->transposed = compressed(u.size(), rows_.size(), entries);
  return jacobian;
}

// Each variable's scale is the one at which its own curvature and the typical one add up to 1.
std::shared_ptr<FaceSystem> FormulaSparsity::faces(const Model &model) {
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
    system.n_rows = static_cast<Eigen::Index>(rows_.size());
  }
  std::shared_ptr<SymmetricFactors> &factors = factors_[model.hessian ? 0 : 1];
  if (!factors)
    factors = serial_factors(n, system.matrix.size());
  return std::make_shared<AssembledFaces>(std::move(system), factors, single_process_);
}

} // namespace wsm::internal
