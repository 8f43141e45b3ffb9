#pragma once

#include "core/sparse/assembled_faces.h"
#include "formula/term_sum.h"

namespace wsm::internal {

/// The sparse derivatives of formulas in many variables. All constraints are implicit rows.
class FormulaSparsity : public SparseStructure {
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

  std::size_t n_dense_rows() const override { return 0; }
  bool starts_implicit() const override { return true; }
  std::shared_ptr<const RowJacobian> linearise(const Vector &u) override;
  double face_cost(const BilinearForm &) override { return 0; }
  std::shared_ptr<FaceSystem> faces(const Model &model) override;

private:
  Communicator single_process_;
  Function objective_;
  std::vector<Function> rows_;
  /// For systems with a Hessian, and for those without.
  std::array<std::shared_ptr<SymmetricFactors>, 2> factors_;
};

} // namespace wsm::internal
