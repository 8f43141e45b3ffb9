#include "fem/algebra/smoother.h"

#include <Eigen/LU>

namespace wsm::internal {
namespace {

/// A pivot below this share of its block is taken for zero.
constexpr double least_pivot_share = 1e-10;
/// A coarse block is singular where the finer nodes are held along a normal. This share is added to it, which is enough
/// to keep the rounding of the single-precision couplings from growing.
constexpr double coarse_shift_share = 1e-6;
/// Of the Jacobi step on the shared nodes of a saddle point. On a plane, a mass matrix over its diagonal reaches 2.25.
constexpr double shared_damping = 0.7;
/// More would not stay in the cache.
constexpr std::size_t most_stencils = 1 << 15;

/// Gauss and Jordan's elimination in place. Returns false at a pivot that is not above `least`.
template <int n>
bool invert_definite(Block<n> &block, double least) {
  for (int k = 0; k < n; ++k) {
    const double pivot = std::exchange(block(k, k), 1.0);
    if (!(pivot > least))
      return false;
    block.row(k) /= pivot;
    for (int row = 0; row < n; ++row)
      if (row != k)
        block.row(row) -= std::exchange(block(row, k), 0.0) * block.row(k).eval();
  }
  return true;
}

/// Replaces a block B by its inverse on the range of a projector Q. Returns false if it is not definite there.
/// `scales` bring the components, whose units may differ, to one size.
template <int n>
bool invert_block(Eigen::Map<Block<n>> block, const Block<n> *projector, const Column<n> &scales, bool is_coarse) {
  if constexpr (n == 1) {
    const double entry = block(0, 0);
    block(0, 0) = entry > 1e-290 ? 1 / entry : 0;
    return entry > 1e-290 || (is_coarse && entry >= 0);
  } else {
    const Block<n> weights = scales * scales.transpose();
    const double size = block.cwiseProduct(weights).cwiseAbs().maxCoeff();
    if (size == 0)
      return is_coarse;
    Block<n> scaled = block / size;
    if (projector) {
      const Block<n> rest = Block<n>::Identity() - *projector;
      scaled = *projector * scaled * *projector + rest * weights.diagonal().cwiseInverse().asDiagonal() * rest;
    }
    scaled = scaled.cwiseProduct(weights);
    Block<n> inverse = scaled;
    if (!invert_definite<n>(inverse, is_coarse ? coarse_shift_share : least_pivot_share)) {
      inverse = scaled + coarse_shift_share * Block<n>::Identity();
      if (!is_coarse || !invert_definite<n>(inverse, 0))
        return false;
    }
    block = inverse.cwiseProduct(weights) / size;
    if (projector)
      block = *projector * block * *projector;
    return true;
  }
}

bool comes_before(const std::vector<char> &is_shared, int a, int b) {
  return is_shared[a] == is_shared[b] ? a < b : is_shared[a] != 0;
}

/// The rows of recent stencils. A stencil is the place of a node's values, and then the way to each neighbour, or 0 for
/// one that the half leaves out. One that is forgotten only costs a row more.
class KnownStencils {
public:
  explicit KnownStencils(std::size_t n_nodes) : slots_(std::min(n_nodes, most_stencils)) {}

  /// Returns `next_row` if the stencil is new.
  int row_for(const std::vector<int> &stencil, int next_row) {
    if (last_ && last_->stencil == stencil)
      return last_->row;
    std::uint32_t hash = 0;
    for (std::uint32_t k = 0; k < stencil.size(); ++k)
      hash += static_cast<std::uint32_t>(stencil[k]) * (k * k * 0x9e3779b9U + 0x85ebca6bU);
    last_ = &slots_[hash * std::uint64_t{slots_.size()} >> 32];
    if (last_->stencil != stencil) {
      last_->stencil = stencil;
      last_->row = next_row;
    }
    return last_->row;
  }

private:
  struct Slot {
    std::vector<int> stencil;
    int row = 0;
  };
  std::vector<Slot> slots_;
  Slot *last_ = nullptr;
};

} // namespace

void Smoother::choose_half() {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  is_shared_.resize(layout.n_local());
  for (const int node : layout.shared())
    is_shared_[node] = 1;
  const bool is_scalar = matrix_->n_components == 1, shares_rows = !matrix_->row_starts.empty();
  if (!shares_rows) {
    half_.offsets.reserve(layout.n_local() + 1);
    half_.columns.reserve((pattern.columns.size() - layout.n_local()) / 2);
  }
  row_of_node_.resize(layout.n_local());
  const char *is_shared = is_shared_.data();
  std::vector<int> stencil;
  KnownStencils known(shares_rows ? layout.n_local() : 0);
  for (int node = 0, end = layout.n_local(); node < end; ++node) {
    const int *columns = &pattern.columns[pattern.begin(node)], count = pattern.end(node) - pattern.begin(node);
    const int row = half_.n_rows(), limit = is_scalar && !is_shared[node] ? node - 1 : node;
    stencil.resize(count);
    int *steps = stencil.data();
    if (layout.shared().empty())
      for (int k = 1; k < count; ++k)
        steps[k] = columns[k] < limit ? columns[k] - node : 0;
    else
      for (int k = 1; k < count; ++k)
        steps[k] = comes_before(is_shared_, columns[k], node) && columns[k] != limit ? columns[k] - node : 0;
    steps[0] = shares_rows ? matrix_->row_starts[node] : 0;
    if ((row_of_node_[node] = shares_rows ? known.row_for(stencil, row) : row) < row)
      continue;
    // Which steps are zero cannot be foreseen, so there is no branch on it.
    int length = 0;
    for (int k = 1; k < count; ++k)
      length += (steps[length] = steps[k]) != 0;
    half_.columns.insert(half_.columns.end(), steps, steps + length);
    half_.end_row();
  }

  to_previous_.resize(is_scalar ? layout.n_local() : 0);
  const std::size_t block_size = matrix_->n_components * matrix_->n_components;
  half_.weights.resize(half_.columns.size() * block_size);
  inverses_.resize(layout.n_local() * block_size);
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
  // Any diagonal entry brings the others within the range of single precision.
  for (int node = 0; node < pattern.n_rows() && unit_ == 0; ++node)
    unit_ = block_at<n>(matrix_->row(node), 0).cwiseAbs().maxCoeff();
  const double factor = unit_ > 0 ? 1 / unit_ : 0;
  for (int node = 0, last_row = -1; node < pattern.n_rows(); ++node) {
    if (!flags.empty() && !flags[node])
      continue;
    const double *values = matrix_->row(node);
    const int *columns = &pattern.columns[pattern.begin(node)];
    if (n == 1 && !is_shared_[node]) {
      const int *end = columns + (pattern.end(node) - pattern.begin(node)), *found = std::find(columns, end, node - 1);
      to_previous_[node] = found == end ? 0 : static_cast<float>(factor * values[found - columns]);
    }
    if (row_of_node_[node] <= last_row)
      continue;
    last_row = row_of_node_[node];
    for (int h = half_.begin(last_row), k = 0; h < half_.end(last_row); ++h) {
      while (columns[k] != node + half_.columns[h])
        ++k;
      for (std::size_t e = 0; e < n * n; ++e)
        half_.weights[std::size_t{n * n} * h + e] = static_cast<float>(factor * values[std::size_t{n * n} * k + e]);
    }
  }
}

template <int n>
void Smoother::copy_diagonal() {
  for (int node = 0, end = matrix_->grid->layout.n_local(); node < end; ++node)
    block_at<n>(inverses_.data(), node) = block_at<n>(matrix_->row(node), 0);
}

bool Smoother::invert_diagonal(const std::vector<double> &scales, bool may_have_empty_rows) {
  return with_components(matrix_->n_components, [&](auto n) { return invert<n>(scales, may_have_empty_rows); });
}

bool Smoother::invert_saddles() {
  return with_components(matrix_->n_components, [&](auto n) { return invert_saddles<n>(); });
}

template <int n>
bool Smoother::invert_saddles() {
  const NodeLayout &layout = matrix_->grid->layout;
  copy_diagonal<n>();
  layout.add_to_owners(inverses_.data(), n * n);
  bool is_regular = true;
  for (int node = 0; node < layout.n_owned(); ++node) {
    auto block = block_at<n>(inverses_.data(), node);
    const Block<n> projector = projectors_->at<n>(node);
    Block<n> own = projector * block * projector;
    const Column<n> is_used = (own.array() != 0).rowwise().any().template cast<double>();
    own.diagonal().array() += 1 - is_used.array();
    block = (is_shared_[node] ? shared_damping : 1) * is_used.asDiagonal() * own.inverse();
    is_regular &= block.allFinite();
    is_swept_[node] = is_used.any() && !is_shared_[node];
  }
  return is_regular;
}

template <int n>
bool Smoother::invert(const std::vector<double> &scales, bool may_have_empty_rows) {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  copy_diagonal<n>();
  // Half the couplings among shared nodes, added to the diagonal, make the Jacobi step convergent.
  for (const int node : layout.shared())
    for (int k = pattern.begin(node) + 1; k < pattern.end(node); ++k)
      if (is_shared_[pattern.columns[k]])
        block_at<n>(inverses_.data(), node).diagonal() +=
            0.5 * (block_at<n>(matrix_->row(node), k - pattern.begin(node)).cwiseAbs() * column_at<n>(scales.data(), 0))
                      .cwiseQuotient(column_at<n>(scales.data(), 0));
  layout.add_to_owners(inverses_.data(), n * n);

  bool is_definite = true;
  for (int node = 0, end = layout.n_owned(); node < end; ++node) {
    auto block = block_at<n>(inverses_.data(), node);
    const Projectors::Kind kind = projectors_->kind(node);
    const Block<n> projector = projectors_->at<n>(node);
    if (kind == Projectors::fixed)
      block.setZero();
    else
      is_definite &= invert_block<n>(block, kind == Projectors::partial ? &projector : nullptr,
                                     column_at<n>(scales.data(), 0), may_have_empty_rows);
    is_swept_[node] = !block.isZero(0) && !is_shared_[node];
  }
  return is_definite;
}

} // namespace wsm::internal
