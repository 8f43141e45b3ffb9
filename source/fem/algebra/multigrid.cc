#include "fem/algebra/multigrid.h"

#include "fem/algebra/weighted_interpolation.h"

namespace wsm::internal {
namespace {

constexpr int enough_for_coarse_solver = 100;
/// On coarser grids, stiff inclusions would merge. So with jumps, one of up to this size is factorised.
constexpr int enough_with_jumps = 5000;

/// The coarse rows that depend on the flagged fine nodes, or on their neighbours.
std::vector<char> coarse_flags(const Grid &grid, const std::vector<char> &flags, bool with_neighbours) {
  std::vector<char> coarse(grid.restriction.n_rows());
  for (int node = 0; node < grid.pattern.n_rows(); ++node) {
    if (!flags[node])
      continue;
    const int begin = grid.pattern.begin(node), end = with_neighbours ? grid.pattern.end(node) : begin + 1;
    for (int k = begin; k < end; ++k)
      for (int p = grid.prolongation.begin(grid.pattern.columns[k]); p < grid.prolongation.end(grid.pattern.columns[k]);
           ++p)
        coarse[grid.prolongation.columns[p]] = 1;
  }
  return coarse;
}

/// For each component, one over the root of its largest diagonal entry.
std::vector<double> component_scales(const Matrix &matrix) {
  if (matrix.n_components == 1)
    return {1};
  std::vector<double> scales(matrix.n_components);
  const std::vector<double> diagonal = matrix.diagonal();
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    scales[i % scales.size()] = std::max(scales[i % scales.size()], std::abs(diagonal[i]));
  matrix.grid->layout.communicator().max_in_place(scales.data(), scales.size());
  for (double &scale : scales)
    scale = scale > 0 ? 1 / std::sqrt(scale) : 1;
  return scales;
}

template <int n>
void add_prolongated(const SparseRows &rows, const Projectors &projectors, const double *coarse, double *x) {
  const int *offsets = rows.offsets.data(), *columns = rows.columns.data();
  const float *weights = rows.weights.data();
  for (int node = 0, n_nodes = rows.n_rows(); node < n_nodes; ++node) {
    const auto term = [&](int k) { return Column<n>(double{weights[k]} * column_at<n>(coarse, columns[k])); };
    Column<n> sum = column_at<n>(x, node);
    int k = offsets[node];
    const int end = offsets[node + 1];
    for (; k + 1 < end; k += 2)
      sum += term(k) + term(k + 1);
    if (k < end)
      sum += term(k);
    column_at<n>(x, node) = sum;
  }
  for (const int node : projectors.held)
    column_at<n>(x, node) = projectors.project<n>(node, column_at<n>(x, node));
}

} // namespace

Multigrid::Multigrid(std::shared_ptr<const Matrix> matrix, MatrixKind kind)
    : matrix_(std::move(matrix)), kind_(kind), scales_(component_scales(*matrix_)) {
  const int n = matrix_->n_components;
  stages_.push_back({matrix_.get(), &projectors_});
  if (n == 1 && kind == MatrixKind::definite && matrix_->grid->coarser)
    needs_ = LineSmoother::needs_of(*matrix_);
  const int enough = !needs_.has_jumps ? enough_for_coarse_solver / n
                                       : std::clamp(matrix_->grid->layout.n_global() / 50, enough_for_coarse_solver,
                                                    enough_with_jumps);
  const auto goes_on = [&](const Grid &grid) {
    return grid.coarser && grid.layout.n_global() > enough &&
           (kind != MatrixKind::displacement || grid.coarser->holds_rotations);
  };
  for (const Grid *grid = matrix_->grid.get(); goes_on(*grid); grid = grid->coarser.get())
    stages_.push_back({&coarse_matrices_.emplace_back(grid->coarser, n), &no_projectors_});
  if (needs_.has_lines || needs_.has_jumps)
    for (Stage &stage : stages_)
      stage.lines.emplace(*stage.matrix, *stage.projectors);
}

bool Multigrid::prepare(const Subspace &subspace) {
  const NodeLayout &layout = matrix_->grid->layout;
  Projectors next(layout, matrix_->n_components, subspace);
  std::vector<char> flags;
  if (has_coarse_matrices_) {
    flags.resize(layout.n_local());
    for (int node = 0; node < layout.n_local(); ++node)
      flags[node] = next.differs_at(node, projectors_);
  }
  projectors_ = std::move(next);

  bool is_definite = true;
  for (std::size_t depth = 0; depth < stages_.size(); ++depth) {
    Stage &stage = stages_[depth];
    if (!stage.lines && (depth > 0 || !has_coarse_matrices_))
      stage.smoother.copy_rows(flags);
    is_definite &= stage.lines                   ? stage.lines->prepare(depth > 0)
                   : kind_ == MatrixKind::saddle ? stage.smoother.invert_saddles()
                                                 : stage.smoother.invert_diagonal(scales_, depth > 0);
    if (depth + 1 == stages_.size())
      break;
    const Grid &grid = *stage.matrix->grid;
    if (has_coarse_matrices_)
      flags = coarse_flags(grid, flags, depth == 0);
    if (needs_.has_jumps && !has_coarse_matrices_) {
      stage.own_prolongation = weighted_interpolation(*stage.matrix);
      stage.own_restriction = stage.own_prolongation.transposed(grid.restriction.n_rows());
    }
    galerkin_product(*stage.matrix, *stage.projectors, stage.restriction(), flags, coarse_matrices_[depth]);
  }
  has_coarse_matrices_ = true;
  return !layout.communicator().any(!is_definite) &&
         coarse_solver_.prepare(*stages_.back().matrix, *stages_.back().projectors, kind_,
                                needs_.has_jumps ? enough_with_jumps : 0);
}

std::vector<double> Multigrid::cycle(std::size_t depth, const double *b) const {
  const Stage &stage = stages_[depth];
  const Grid &grid = *stage.matrix->grid;
  const int n_components = matrix_->n_components;
  std::vector<double> x(static_cast<std::size_t>(grid.layout.n_local()) * n_components);
  if (depth + 1 == stages_.size()) {
    coarse_solver_.solve(b, x.data());
    return x;
  }
  stage.residual.resize(x.size());
  if (stage.lines)
    stage.lines->sweep_forward(b, x.data(), stage.residual.data());
  else
    stage.smoother.sweep_forward(b, x.data(), stage.residual.data());
  std::vector<double> coarse_b = stage.restriction().apply(stage.residual.data(), n_components);
  grid.coarser->layout.add_to_owners(coarse_b.data(), n_components);
  const std::vector<double> coarse_x = cycle(depth + 1, coarse_b.data());
  with_components(n_components, [&](auto n) {
    add_prolongated<n>(stage.prolongation(), *stage.projectors, coarse_x.data(), x.data());
  });
  if (stage.lines)
    stage.lines->sweep_backward(b, x.data(), stage.residual.data());
  else
    stage.smoother.sweep_backward(b, x.data(), stage.residual.data());
  return x;
}

Vector Multigrid::apply(const Covector &f) const {
  std::vector<double> x = cycle(0, f.data());
  x.resize(f.size());
  return Vector(std::move(x));
}

} // namespace wsm::internal
