#include "fem/algebra/coarse_solver.h"

#include "fem/algebra/projected_entries.h"
#include "fem/backends.h"

namespace wsm::internal {
namespace {

constexpr int most_dense_unknowns = 500, most_saddle_unknowns = 1500;

/// A body that nothing holds has a singular matrix. With this share added to the diagonal the cycle still exists, and
/// points along the free motion.
constexpr double regularisation = 1e-9;
/// Beside a jump, that share of a stiff part would outweigh the soft one.
constexpr double sparse_regularisation = 1e-13;

/// Translations and rotations, one after another.
std::vector<double> rigid_body_modes(const std::vector<std::array<double, 3>> &positions, std::size_t n) {
  const std::size_t size = positions.size() * n;
  std::vector<double> modes(size * n * (n + 1) / 2);
  for (std::size_t node = 0; node < positions.size(); ++node)
    for (std::size_t a = 0, rotation = n; a < n; ++a) {
      modes[a * size + node * n + a] = 1;
      for (std::size_t b = 0; b < a; ++b, ++rotation) {
        modes[rotation * size + node * n + a] = positions[node][b];
        modes[rotation * size + node * n + b] = -positions[node][a];
      }
    }
  return modes;
}

} // namespace

bool CoarseSolver::prepare(const Matrix &matrix, const Projectors &projectors, MatrixKind kind, int most_sparse) {
  matrix_ = &matrix;
  projectors_ = &projectors;
  const bool is_saddle = kind == MatrixKind::saddle;
  if (matrix.grid->layout.n_global() * matrix.n_components <= (is_saddle ? most_saddle_unknowns : most_dense_unknowns))
    return factorise(is_saddle);
  if (matrix.grid->layout.n_global() <= most_sparse)
    return factorise_sparsely();
  if (!is_saddle)
    aggregate(kind == MatrixKind::displacement);
  return !is_saddle;
}

bool CoarseSolver::factorise(bool is_saddle) {
  const int size = matrix_->grid->layout.n_global() * matrix_->n_components;
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(size, size);
  for_each_projected_entry(*matrix_, *projectors_, is_saddle ? std::nullopt : std::optional(regularisation),
                           [&](int row, int column, double value) { dense(row, column) += value; });
  const Communicator &communicator = matrix_->grid->layout.communicator();
  communicator.sum_in_place(dense.data(), dense.size());
  if (is_saddle) {
    dense.diagonal() =
        (dense.array() != 0).rowwise().any().select((1 + regularisation) * dense.diagonal().array(), 1).eval();
    return !communicator.any(!saddle_factors_.emplace(dense).matrixLU().diagonal().cwiseInverse().allFinite());
  }
  return !communicator.any(!dense.allFinite() || factor_.compute(dense).info() != Eigen::Success);
}

bool CoarseSolver::factorise_sparsely() {
  const NodeLayout &layout = matrix_->grid->layout;
  std::vector<double> numbers;
  for_each_projected_entry(*matrix_, *projectors_, sparse_regularisation, [&](int row, int column, double value) {
    if (row >= column)
      numbers.insert(numbers.end(), {static_cast<double>(row), static_cast<double>(column), value});
  });
  numbers = layout.communicator().gather(numbers);
  std::vector<Eigen::Triplet<double>> entries;
  for (std::size_t k = 0; k < numbers.size(); k += 3)
    entries.emplace_back(static_cast<int>(numbers[k]), static_cast<int>(numbers[k + 1]), numbers[k + 2]);
  const Eigen::Index size = Eigen::Index{layout.n_global()} * matrix_->n_components;
  Eigen::SparseMatrix<double> lower(size, size);
  lower.setFromTriplets(entries.begin(), entries.end());
  if (!sparse_factors_)
    sparse_factors_.emplace().analyzePattern(lower);
  sparse_factors_->factorize(lower);
  return sparse_factors_->info() == Eigen::Success;
}

void CoarseSolver::aggregate(bool is_displacement) {
  const Grid &grid = *matrix_->grid;
  const int n = matrix_->n_components;
  aggregation_ = nullptr;
  aggregation_ = trilinos().aggregation(*matrix_, *projectors_, regularisation,
                                        is_displacement ? rigid_body_modes(grid.positions, n) : std::vector<double>(),
                                        is_displacement ? n * (n + 1) / 2 : 0);
}

void CoarseSolver::project(double *field, int n_nodes) const {
  with_components(matrix_->n_components, [&](auto n) {
    for (int node = 0; node < n_nodes; ++node)
      column_at<n>(field, node) = projectors_->project<n>(node, column_at<n>(field, node));
  });
}

void CoarseSolver::solve(const double *b, double *x) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const int n = matrix_->n_components;
  std::vector<double> owned(b, b + layout.n_owned() * n);
  project(owned.data(), layout.n_owned());
  if (aggregation_) {
    aggregation_(owned.data(), x);
    layout.update_ghosts(x, n);
  } else {
    Eigen::VectorXd whole = Eigen::VectorXd::Zero(Eigen::Index{n} * layout.n_global());
    if (!owned.empty())
      std::copy(owned.begin(), owned.end(), &whole[layout.global(0) * n]);
    layout.communicator().sum_in_place(whole.data(), whole.size());
    whole = sparse_factors_   ? sparse_factors_->solve(whole).eval()
            : saddle_factors_ ? saddle_factors_->solve(whole).eval()
                              : factor_.solve(whole).eval();
    for (int node = 0; node < layout.n_local(); ++node)
      std::copy_n(&whole[layout.global(node) * n], n, x + node * n);
  }
  project(x, layout.n_local());
}

} // namespace wsm::internal
