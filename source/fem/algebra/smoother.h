#pragma once

#include "fem/algebra/galerkin.h"

namespace wsm::internal {

/// Gauss-Seidel on a rank's own nodes, with a damped Jacobi step on those that it shares. The backward sweep is the
/// forward one's adjoint, so a cycle is symmetric. Fields are local; only owned entries of b are read.
///
/// Sweeps are bound by the speed of memory, so they use a copy of half the symmetric matrix in single precision.
class Smoother {
public:
  Smoother(const Matrix &matrix, const Projectors &projectors) : matrix_(&matrix), projectors_(&projectors) {}

  /// Copies the flagged rows of the matrix, or all if there are no flags.
  void copy_rows(const std::vector<char> &flags);
  /// Returns false, on this rank, if the diagonal shows that the matrix is not positive definite.
  /// A coarse matrix may have empty rows, where the finer nodes are all held.
  /// `scales` has one number for each component, which makes their diagonal entries alike.
  bool invert_diagonal(const std::vector<double> &scales, bool may_have_empty_rows);
  /// The same for indefinite blocks, with whole entries held. Returns false if one is singular.
  bool invert_saddles();

  /// Smooths x, which must be 0, and leaves this rank's part of the projected residual.
  void sweep_forward(const double *b, double *x, double *residual) const;
  /// Smooths x, whose ghosts must be current and will be.
  void sweep_backward(const double *b, double *x, double *scratch) const;

private:
  template <int n>
  struct Half;
  void choose_half();
  template <int n>
  void copy(const std::vector<char> &flags);
  template <int n>
  void copy_diagonal();
  template <int n>
  bool invert(const std::vector<double> &scales, bool may_have_empty_rows);
  template <int n>
  bool invert_saddles();
  template <int n>
  void forward(const double *b, double *x, double *residual) const;
  template <int n>
  void backward(const double *b, double *x, double *scratch) const;
  void forward_scalars(const double *b, double *x, double *residual) const;
  void backward_scalars(const double *b, double *x, double *scratch) const;

  const Matrix *matrix_;
  const Projectors *projectors_;
  std::vector<char> is_shared_;
  /// Each node's couplings to those before it, where shared nodes come first. The weights are blocks over `unit_`.
  /// Columns count from the node itself, so that nodes with equal stencils can have one row.
  SparseRows half_;
  std::vector<int> row_of_node_;
  /// In a scalar matrix, an unshared node's coupling to the node just before it stands here instead. A sweep waits on
  /// that one product alone, whose factor it keeps in a register.
  std::vector<float> to_previous_;
  double unit_ = 0;
  /// The pseudo-inverses of the projected diagonal blocks.
  std::vector<double> inverses_;
  /// Whether Gauss-Seidel treats the node.
  std::vector<char> is_swept_;
};

} // namespace wsm::internal
