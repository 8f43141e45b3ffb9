#include "fem/trilinos/functions.h"

#include "fem/algebra/projected_entries.h"
#include "fem/trilinos/algebraic_multigrid.h"
#include "fem/trilinos/epetra.h"

namespace wsm::internal {
namespace {

Trilinos::Cycle ml_aggregation(const Matrix &matrix, const Projectors &projectors, double regularisation,
                               std::vector<double> modes, int n_modes) {
  const Grid &grid = *matrix.grid;
  const int n = matrix.n_components;
  auto assembled =
      assemble_epetra(epetra_map(grid.layout.communicator(), grid.layout.n_owned() * n), grid.pattern.row_length() * n,
                      [&](const auto &add) { for_each_projected_entry(matrix, projectors, regularisation, add); });
  return [cycle = std::make_shared<AlgebraicMultigrid>(std::move(assembled), n, std::move(modes), n_modes)](
             const double *b, double *x) { cycle->apply(b, x); };
}

} // namespace

const Trilinos &trilinos() {
  static const Trilinos functions{amesos_factorisation, aztec_gmres, ml_aggregation};
  return functions;
}

} // namespace wsm::internal
