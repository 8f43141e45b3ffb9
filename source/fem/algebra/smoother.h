#pragma once

#include "fem/algebra/galerkin.h"

namespace wsm::internal {

/// Gauss-Seidel on a rank's own nodes, with a damped Jacobi step on those that it shares. The backward sweep is the
/// forward one's adjoint, so a cycle is symmetric. Fields are local; only owned entries of b are read.
class Smoother {
public:
  /// Returns false, on this rank, if the diagonal shows that the matrix is not positive definite.
  /// A coarse matrix may have empty rows, where the finer nodes are all held.
  bool prepare(const Matrix &matrix, const Projectors &projectors, bool may_have_empty_rows);

  /// Smooths x, which must be 0, and leaves this rank's part of the projected residual.
  void sweep_forward(const double *b, double *x, double *residual) const;
  /// Smooths x, whose ghosts must be current and will be.
  void sweep_backward(const double *b, double *x, double *scratch) const;

private:
  template <int n>
  bool invert_diagonal(bool may_have_empty_rows);
  template <int n>
  void forward(const double *b, double *x, double *residual) const;
  template <int n>
  void backward(const double *b, double *x, double *scratch) const;

  const Matrix *matrix_ = nullptr;
  const Projectors *projectors_ = nullptr;
  /// The pseudo-inverses of the projected diagonal blocks.
  std::vector<double> inverses_;
  /// Whether Gauss-Seidel treats the node.
  std::vector<char> is_swept_;
};

} // namespace wsm::internal
