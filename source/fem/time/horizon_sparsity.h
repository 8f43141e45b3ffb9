#pragma once

#include "fem/model/screened_rows.h"
#include "fem/time/sweeps.h"

namespace wsm::internal {

/// A horizon's offer to solve faces all at once, by one factorisation in space and time. That has a dimension more
/// than the mesh, so it serves where state bounds leave no choice, and for small meshes.
class HorizonSparsity : public ScreenedRows {
public:
  static bool suits(const Variables &variables, const ScreenedConstraints &screened);

  /// All must outlive it.
  HorizonSparsity(const Variables &variables, const StateEquation &equation, const HorizonSpace &space, Sweeps &sweeps,
                  const ScreenedConstraints &screened, std::size_t n_listed, bool is_quadratic)
      : ScreenedRows(variables, space, screened, n_listed, is_quadratic), equation_(equation), sweeps_(sweeps),
        n_steps_(space.n_steps()) {}

  std::shared_ptr<const RowJacobian> linearise(const Vector &q) override;
  double face_cost(const BilinearForm &hessian) override;
  std::shared_ptr<FaceSystem> faces(const Model &model) override;

private:
  class Slopes;

  Values values_at(const Vector &q, int step) override { return sweeps_.enter(*sweeps_.solve(q), step); }

  const StateEquation &equation_;
  Sweeps &sweeps_;
  int n_steps_;
};

} // namespace wsm::internal
