#pragma once

#include "fem/algebra/coarse_solver.h"
#include "fem/algebra/line_smoother.h"
#include "fem/algebra/smoother.h"

#include <deque>

namespace wsm::internal {

/// A geometric V-cycle for a symmetric matrix on a subspace. The coarse matrices are Galerkin products of the projected
/// one, so they see every held node, however fine the contact set; when it changes, only the rows it touches are
/// redone. A scalar matrix with anisotropy or jumps gets line smoothing, and interpolation that follows it.
class Multigrid {
public:
  explicit Multigrid(std::shared_ptr<const Matrix> matrix, MatrixKind kind = MatrixKind::definite);
  Multigrid(const Multigrid &) = delete;
  Multigrid &operator=(const Multigrid &) = delete;

  const Matrix &matrix() const { return *matrix_; }
  /// Collective. Returns false if the matrix is seen not to be of its kind on the subspace.
  bool prepare(const Subspace &subspace);
  bool has_lines() const { return needs_.has_lines; }
  bool has_jumps() const { return needs_.has_jumps; }
  Vector apply(const Covector &f) const;

private:
  struct Stage {
    const Matrix *matrix;
    const Projectors *projectors;
    Smoother smoother = {*matrix, *projectors};
    /// These replace the smoother and the grid's transfers, if they are there.
    std::optional<LineSmoother> lines = {};
    SparseRows own_prolongation = {}, own_restriction = {};
    mutable std::vector<double> residual = {};

    bool has_own() const { return own_prolongation.n_rows() > 0; }
    const SparseRows &prolongation() const { return has_own() ? own_prolongation : matrix->grid->prolongation; }
    const SparseRows &restriction() const { return has_own() ? own_restriction : matrix->grid->restriction; }
  };

  std::vector<double> cycle(std::size_t depth, const double *b) const;

  std::shared_ptr<const Matrix> matrix_;
  MatrixKind kind_;
  LineSmoother::Needs needs_;
  std::vector<double> scales_;
  std::deque<Matrix> coarse_matrices_;
  Projectors projectors_, no_projectors_;
  bool has_coarse_matrices_ = false;
  std::vector<Stage> stages_;
  CoarseSolver coarse_solver_;
};

} // namespace wsm::internal
