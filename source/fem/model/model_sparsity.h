#pragma once

#include "fem/model/lagrangian_hessian.h"
#include "fem/model/screened_rows.h"

namespace wsm::internal {

/// A model's offer to solve faces all at once.
class ModelSparsity : public ScreenedRows {
public:
  /// Whether the model has an optimality system that is worth solving.
  static bool suits(const Variables &variables, const ScreenedConstraints &screened);

  /// All must outlive it. `values_at` gives the values that belong to some unknowns, which must exist.
  ModelSparsity(const Variables &variables, StateEquation &equation, const ScreenedConstraints &screened,
                std::size_t n_listed, bool is_quadratic, std::function<Values(const Vector &)> values_at);

  std::shared_ptr<const RowJacobian> linearise(const Vector &q) override;
  bool has_room() const override;
  void allow_product_error(BilinearForm &hessian, double error) override;
  double face_cost(const BilinearForm &hessian) override;
  std::shared_ptr<FaceSystem> faces(const Model &model) override;

private:
  class Slopes;

  Values values_at(const Vector &q, int /*step*/) override { return values_at_(q); }
  bool suits_multigrid(const ReducedHessian &hessian) const;
  std::shared_ptr<FaceSystem> factorised_faces(const Model &model);

  StateEquation &equation_;
  std::function<Values(const Vector &)> values_at_;
  bool has_multigrid_failed_ = false;
};

} // namespace wsm::internal
