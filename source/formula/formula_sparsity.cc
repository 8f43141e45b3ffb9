#include "formula/formula_sparsity.h"

#include "core/stopping/watchdog.h"

namespace wsm::internal {
namespace {

/// So many formulas take about a millisecond.
constexpr std::size_t formulas_per_poll = 256;

Compressed compressed(std::size_t n_rows, std::size_t n_columns, const std::vector<Eigen::Triplet<double>> &entries) {
  Compressed matrix(static_cast<Eigen::Index>(n_rows), static_cast<Eigen::Index>(n_columns));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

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

} // namespace wsm::internal
