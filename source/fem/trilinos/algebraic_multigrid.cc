#include "fem/trilinos/algebraic_multigrid.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace wsm::internal {

AlgebraicMultigrid::AlgebraicMultigrid(std::unique_ptr<Epetra_CrsMatrix> matrix, int n_components,
                                       std::vector<double> modes, int n_modes)
    : matrix_(std::move(matrix)), modes_(std::move(modes)) {
  Teuchos::ParameterList settings;
  ML_Epetra::SetDefaults("SA", settings);
  settings.set("ML output", 0);
  settings.set("PDE equations", n_components);
  settings.set("aggregation: type", "Uncoupled");
  settings.set("aggregation: threshold", 0.0);
  settings.set("smoother: type", "Chebyshev");
  settings.set("smoother: sweeps", 3);
  settings.set("coarse: type", "Amesos-KLU");
  settings.set("coarse: max size", 500);
  if (n_modes > 0) {
    // ML refuses a null pointer, also on a rank without rows.
    modes_.push_back(0);
    settings.set("null space: type", "pre-computed");
    settings.set("null space: dimension", n_modes);
    settings.set("null space: vectors", modes_.data());
  }
  cycle_ = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*matrix_, settings);
}

AlgebraicMultigrid::~AlgebraicMultigrid() = default;

void AlgebraicMultigrid::apply(const double *b, double *x) const {
  Epetra_Vector right_side(matrix_->RowMap()), solution(matrix_->RowMap());
  std::copy_n(b, right_side.MyLength(), right_side.Values());
  cycle_->ApplyInverse(right_side, solution);
  std::copy_n(solution.Values(), solution.MyLength(), x);
}

} // namespace wsm::internal
