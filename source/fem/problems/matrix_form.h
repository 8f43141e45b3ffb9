#pragma once

#include "fem/algebra/coarse_step.h"
#include "fem/algebra/multigrid.h"
#include "fem/problems/field_space.h"

namespace wsm::internal {

/// A symmetric matrix with multigrid as its preconditioner.
class MatrixForm : public BilinearForm {
public:
  /// A null matrix stands for the space's inner product.
  MatrixForm(const FieldSpace &space, std::shared_ptr<const Matrix> matrix)
      : space_(space), matrix_(std::move(matrix)) {}

  Covector apply(const Vector &v) const override { return *matrix() * v; }
  std::vector<double> diagonal() const override { return matrix()->diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &shift) override;
  Vector precondition(const Covector &f) const override { return multigrid_->apply(f); }
  std::optional<Vector> coarse_step(const StepProblem &problem) const override {
    return internal::coarse_step(multigrid_->matrix(), problem);
  }

private:
  const std::shared_ptr<const Matrix> &matrix() const { return matrix_ ? matrix_ : space_.matrix(); }
  std::shared_ptr<const Matrix> shifted(const Shift &shift) const;

  const FieldSpace &space_;
  std::shared_ptr<const Matrix> matrix_;
  std::unique_ptr<Multigrid> multigrid_;
  Shift shift_;
};

} // namespace wsm::internal
