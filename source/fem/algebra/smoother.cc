#include "fem/algebra/smoother.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {
namespace {

/// Replaces a block by its pseudo-inverse. Returns its rank, or -1 if it is not positive semidefinite.
int invert_by_modes(Eigen::Matrix3d &block) {
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> modes(block);
  const auto is_kept = modes.eigenvalues().array() > 1e-10;
  const Eigen::Vector3d inverses = is_kept.select(modes.eigenvalues().cwiseInverse(), 0);
  block = modes.eigenvectors() * inverses.asDiagonal() * modes.eigenvectors().transpose();
  return modes.eigenvalues()[0] >= -1e-8 ? static_cast<int>(is_kept.count()) : -1;
}

template <int n>
int invert_block(Eigen::Map<Block<n>> block) {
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
    Eigen::Matrix3d padded = Eigen::Matrix3d::Zero();
    padded.topLeftCorner<n, n>() = scaled;
    const int rank = invert_by_modes(padded);
    block = padded.topLeftCorner<n, n>() / size;
    return rank;
  }
}

bool comes_before(const std::vector<char> &is_shared, int a, int b) {
  return is_shared[a] == is_shared[b] ? a < b : is_shared[a] != 0;
}

} // namespace

void Smoother::choose_half() {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  is_shared_.resize(layout.n_local());
  for (const int node : layout.shared())
    is_shared_[node] = 1;
  half_.offsets.resize(layout.n_local() + 1);
  half_.columns.resize((pattern.columns.size() - layout.n_local()) / 2 + 1);
  int count = 0;
  for (int node = 0; node < layout.n_local(); half_.offsets[++node] = count)
    for (int k = pattern.begin(node) + 1, end = pattern.end(node); k < end; ++k) {
      half_.columns[count] = pattern.columns[k];
      count += comes_before(is_shared_, pattern.columns[k], node);
    }

  const std::size_t block_size = matrix_->n_components * matrix_->n_components;
  half_.weights.resize(half_.columns.size() * block_size);
  diagonal_.resize(layout.n_local() * block_size);
  inverses_.resize(diagonal_.size());
  is_swept_.resize(layout.n_local());
}

void Smoother::copy_rows(const std::vector<char> &flags) {
  if (half_.columns.empty())
    choose_half();
  with_components(matrix_->n_components, [&](auto n) { copy<n>(flags); });
}

template <int n>
void Smoother::copy(const std::vector<char> &flags) {
  const SparseRows &pattern = matrix_->grid->pattern;
  const double *values = matrix_->values.data();
  // Any diagonal entry brings the others within the range of single precision.
  for (int node = 0; node < pattern.n_rows() && unit_ == 0; ++node)
    unit_ = std::abs(block_at<n>(values, pattern.begin(node)).trace());
  const double factor = unit_ > 0 ? 1 / unit_ : 0;
  for (int node = 0; node < pattern.n_rows(); ++node) {
    if (!flags.empty() && !flags[node])
      continue;
    block_at<n>(diagonal_.data(), node) = block_at<n>(values, pattern.begin(node));
    for (int h = half_.begin(node), k = pattern.begin(node); h < half_.end(node); ++h) {
      while (pattern.columns[k] != half_.columns[h])
        ++k;
      for (std::size_t e = 0; e < n * n; ++e)
        half_.weights[std::size_t{n * n} * h + e] = static_cast<float>(factor * values[std::size_t{n * n} * k + e]);
    }
  }
}

bool Smoother::invert_diagonal(bool may_have_empty_rows) {
  return with_components(matrix_->n_components, [&](auto n) { return invert<n>(may_have_empty_rows); });
}

template <int n>
bool Smoother::invert(bool may_have_empty_rows) {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  inverses_ = diagonal_;
  // Half the couplings among shared nodes, added to the diagonal, make the Jacobi step convergent.
  for (const int node : layout.shared())
    for (int k = pattern.begin(node) + 1; k < pattern.end(node); ++k)
      if (is_shared_[pattern.columns[k]])
        block_at<n>(inverses_.data(), node).diagonal() +=
            0.5 * block_at<n>(matrix_->values.data(), k).cwiseAbs().rowwise().sum();
  layout.add_to_owners(inverses_.data(), n * n);

  bool is_definite = true;
  for (int node = 0, end = layout.n_owned(); node < end; ++node) {
    auto block = block_at<n>(inverses_.data(), node);
    int n_free = n;
    if (projectors_->kind(node) != Projectors::free) {
      const Block<n> projector = projectors_->at<n>(node);
      n_free = static_cast<int>(std::lround(projector.trace()));
      block = projector * block * projector;
    }
    const int rank = invert_block<n>(block);
    is_definite &= rank >= (may_have_empty_rows ? 0 : n_free);
    is_swept_[node] = rank > 0 && !is_shared_[node];
  }
  return is_definite;
}

} // namespace wsm::internal
