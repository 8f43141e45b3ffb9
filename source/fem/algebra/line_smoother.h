#pragma once

#include "fem/algebra/galerkin.h"

namespace wsm::internal {

/// Like Smoother, for a scalar matrix that is far from Laplace's. Chains of strongly coupled nodes are solved as one,
/// since anisotropy and stretched cells leave errors that are smooth only along them. It reads the matrix itself:
/// single precision would lose the soft parts beside stiff ones.
class LineSmoother {
public:
  LineSmoother(const Matrix &matrix, const Projectors &projectors) : matrix_(&matrix), projectors_(&projectors) {}

  struct Needs {
    bool has_lines = false, has_jumps = false;
  };
  /// Whether a scalar matrix has enough of either to need it. Collective.
  static Needs needs_of(const Matrix &matrix);

  /// Finds and factorises the lines. Otherwise as Smoother::invert_diagonal().
  bool prepare(bool may_have_empty_rows);
  void sweep_forward(const double *b, double *x, double *residual) const;
  void sweep_backward(const double *b, double *x, double *scratch) const;
  /// Minimises the model along each line in turn, within the bounds. An exchange of the whole face would move the end
  /// of a line's contact by one node at a time. Rows are ignored.
  Vector relax_within_bounds(const StepProblem &problem, Vector step) const;

private:
  /// A node, with its entry in L and the inverse of its entry in D, for the factors L D L^T of its line.
  struct Link {
    int node;
    double factor, inverse;
  };

  double row_times(int node, const double *x) const;
  void add_line(int first, const std::vector<std::array<int, 2>> &partners, std::vector<char> &is_left);
  void relax(std::size_t line, const double *b, double *x) const;

  void minimise_along(std::size_t line, const StepProblem &problem, double *x) const;

  const Matrix *matrix_;
  const Projectors *projectors_;
  /// Line by line; a node without strong couplings is a line too.
  std::vector<Link> links_;
  std::vector<int> starts_;
  /// The owned ones among the shared nodes, which take a damped Jacobi step.
  std::vector<Link> shared_;
  mutable std::vector<double> changes_;
};

} // namespace wsm::internal
