#include "fem/algebra/smoother.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {
namespace {

/// Replaces a block by its pseudo-inverse. Returns its rank, or -1 if it is not positive semidefinite.
template <int n>
int invert(Eigen::Map<Block<n>> block) {
  if constexpr (n == 1) {
    const double entry = block(0, 0);
    block(0, 0) = entry > 1e-290 ? 1 / entry : 0;
    return entry > 1e-290 ? 1 : entry >= 0 ? 0 : -1;
  } else {
    const double size = block.cwiseAbs().maxCoeff();
    if (size == 0)
      return 0;
    const Block<n> scaled = block / size;
    if (scaled(0, 0) > 0 && scaled.template topLeftCorner<2, 2>().determinant() > 0 && scaled.determinant() > 1e-6) {
      block = scaled.inverse() / size;
      return n;
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix<double, n, n>> modes(scaled);
    const auto is_kept = modes.eigenvalues().array() > 1e-10;
    const Column<n> inverses = is_kept.select((size * modes.eigenvalues()).cwiseInverse(), 0);
    block = modes.eigenvectors() * inverses.asDiagonal() * modes.eigenvectors().transpose();
    return modes.eigenvalues()[0] >= -1e-8 ? static_cast<int>(is_kept.count()) : -1;
  }
}

} // namespace

bool Smoother::prepare(const Matrix &matrix, const Projectors &projectors, bool may_have_empty_rows) {
  matrix_ = &matrix;
  projectors_ = &projectors;
  return with_components(matrix.n_components, [&](auto n) { return invert_diagonal<n>(may_have_empty_rows); });
}

template <int n>
bool Smoother::invert_diagonal(bool may_have_empty_rows) {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  const double *values = matrix_->values.data();
  is_swept_.assign(layout.n_local(), 1);
  for (const int node : layout.shared())
    is_swept_[node] = 0;

  inverses_.resize(static_cast<std::size_t>(layout.n_local()) * n * n);
  for (int node = 0; node < layout.n_local(); ++node)
    block_at<n>(inverses_.data(), node) = block_at<n>(values, pattern.begin(node));
  // Half the couplings among shared nodes, added to the diagonal, make the Jacobi step convergent.
  for (const int node : layout.shared())
    for (int k = pattern.begin(node) + 1; k < pattern.end(node); ++k)
      if (!is_swept_[pattern.columns[k]])
        block_at<n>(inverses_.data(), node).diagonal() += 0.5 * block_at<n>(values, k).cwiseAbs().rowwise().sum();
  layout.add_to_owners(inverses_.data(), n * n);

  bool is_definite = true;
  for (int node = 0; node < layout.n_owned(); ++node) {
    auto block = block_at<n>(inverses_.data(), node);
    int n_free = n;
    if (projectors_->kind(node) != Projectors::free) {
      const Block<n> projector = projectors_->at<n>(node);
      n_free = static_cast<int>(std::lround(projector.trace()));
      block = projector * block * projector * (n_free > 0 ? 1.0 : 0.0);
    }
    const int rank = invert<n>(block);
    is_definite &= rank >= (may_have_empty_rows ? 0 : n_free);
    is_swept_[node] &= rank > 0;
  }
  return is_definite;
}

void Smoother::sweep_forward(const double *b, double *x, double *residual) const {
  with_components(matrix_->n_components, [&](auto n) { forward<n>(b, x, residual); });
}

void Smoother::sweep_backward(const double *b, double *x, double *scratch) const {
  with_components(matrix_->n_components, [&](auto n) { backward<n>(b, x, scratch); });
}

// The matrix is symmetric, so a node's row tells what its new value takes from its neighbours' residuals. One pass over
// the matrix then gives both the sweep and the residual.
template <int n>
void Smoother::forward(const double *b, double *x, double *residual) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  const double *values = matrix_->values.data(), *inverses = inverses_.data();
  const int *columns = pattern.columns.data();
  const auto n_owned = static_cast<std::size_t>(layout.n_owned()), n_local = static_cast<std::size_t>(layout.n_local());
  const auto spread = [&](int node, const Column<n> &value) {
    for (int k = pattern.begin(node), end = pattern.end(node); k < end; ++k)
      column_at<n>(residual, columns[k]) -= block_at<n>(values, k).transpose() * value;
  };

  std::fill(std::copy_n(b, n_owned * n, residual), residual + n_local * n, 0.0);
  for (const int node : layout.shared())
    if (node < layout.n_owned())
      column_at<n>(x, node) = block_at<n>(inverses, node) * column_at<n>(b, node);
  layout.update_ghosts(x, n);
  for (const int node : layout.shared())
    spread(node, column_at<n>(x, node));

  for (int node = 0, end = layout.n_owned(); node < end; ++node)
    if (is_swept_[node]) {
      const Column<n> value = block_at<n>(inverses, node) * column_at<n>(residual, node);
      column_at<n>(x, node) = value;
      spread(node, value);
    }
  for (std::size_t node = 0; node < projectors_->kinds.size(); ++node)
    column_at<n>(residual, node) = projectors_->project<n>(static_cast<int>(node), column_at<n>(residual, node));
}

template <int n>
void Smoother::backward(const double *b, double *x, double *scratch) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const double *inverses = inverses_.data();
  for (int node = layout.n_owned() - 1; node >= 0; --node)
    if (is_swept_[node])
      column_at<n>(x, node) += block_at<n>(inverses, node) * (column_at<n>(b, node) - matrix_->row_times<n>(node, x));

  for (const int node : layout.shared())
    column_at<n>(scratch, node) = matrix_->row_times<n>(node, x);
  layout.add_to_owners(scratch, n);
  for (const int node : layout.shared())
    if (node < layout.n_owned())
      column_at<n>(x, node) += block_at<n>(inverses, node) * (column_at<n>(b, node) - column_at<n>(scratch, node));
  layout.update_ghosts(x, n);
}

} // namespace wsm::internal
