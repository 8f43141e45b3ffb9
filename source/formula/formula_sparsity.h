#pragma once

#include "core/sparse/matrix_sparsity.h"
#include "formula/term_sum.h"

namespace wsm::internal {

/// The sparse derivatives of formulas in many variables.
class FormulaSparsity : public MatrixSparsity {
public:
  struct Function {
    std::shared_ptr<TermSum> sum;
    bool is_linear;
  };

  explicit FormulaSparsity(Function objective) : objective_(std::move(objective)) {}

  const Function &objective() const { return objective_; }
  void add_row(Function function) { rows_.push_back(std::move(function)); }
  std::size_t n_rows() const { return rows_.size(); }
  /// As in Problem.
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers);

  std::shared_ptr<const RowJacobian> linearise(const Vector &u) override;

private:
  Function objective_;
  std::vector<Function> rows_;
};

} // namespace wsm::internal
