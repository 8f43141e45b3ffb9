#pragma once

#include "fem/algebra/multigrid.h"
#include "fem/solvers/projected_factors.h"
#include "fem/spaces/product_space.h"

#include <Eigen/Cholesky>

namespace wsm::internal {

/// A symmetric matrix on a product space. Its preconditioner is block diagonal: multigrid for each of the layout's
/// groups, and Cholesky's factorisation for the numbers. If the layout is one group and multigrid is too slow, a
/// sparse factorisation takes over.
class BlockForm : public BilinearForm {
public:
  /// A null matrix stands for the space's inner product.
  BlockForm(const ProductSpace &space, std::shared_ptr<const BlockMatrix> matrix)
      : space_(space), layout_(space.layout()), matrix_(std::move(matrix)), cycles_(layout_.groups().size()) {}

  /// Takes another block for the numbers, in the preconditioner and the diagonal.
  void set_numbers(Eigen::MatrixXd block) { numbers_ = std::move(block); }

  Covector apply(const Vector &v) const override { return matrix() * v; }
  std::vector<double> diagonal() const override;
  bool prepare(const Subspace &subspace, const Shift &shift) override;
  Vector precondition(const Covector &f) const override;
  std::optional<Vector> coarse_step(const StepProblem &problem) const override;
  std::optional<Vector> relaxed_step(const StepProblem &problem, const Vector &step) const override;
  int patience() const override;
  bool change_solver(int n_steps) override;

private:
  /// The part of a Shift that a group's multigrid takes, in the group's own entries.
  struct GroupShift {
    /// For each component, the multiple of the inner product.
    std::vector<double> factors;
    NodeArrays blocks;
    std::vector<double> diagonal = {};

    bool operator==(const GroupShift &other) const {
      return factors == other.factors && blocks == other.blocks && diagonal == other.diagonal;
    }
  };
  struct Cycle {
    GroupShift shift;
    std::unique_ptr<Multigrid> multigrid;
    /// In its place.
    std::unique_ptr<ProjectedFactors> factors;
  };

  /// Null unless the layout is one group, and the matrix is not the inner product.
  SolverChoice *choice() const;
  const BlockMatrix &matrix() const { return matrix_ ? *matrix_ : *space_.matrix(); }
  /// For each slot, the multiple of the inner product.
  std::vector<double> shift_factors(const Shift &shift) const;
  GroupShift shift_of(std::size_t group, const Shift &shift, const std::vector<double> &factors) const;
  std::shared_ptr<const Matrix> shifted(std::size_t group, const GroupShift &shift) const;
  Subspace subspace_of(std::size_t group, const Subspace &subspace) const;
  bool factorise_numbers(const Subspace &subspace, const Shift &shift, const std::vector<double> &factors);

  const ProductSpace &space_;
  const Layout &layout_;
  std::shared_ptr<const BlockMatrix> matrix_;
  std::vector<Cycle> cycles_;
  /// Kept if a normal may span several groups.
  std::optional<Subspace> subspace_;
  std::optional<Eigen::MatrixXd> numbers_;
  std::vector<Eigen::Index> free_numbers_;
  Eigen::LLT<Eigen::MatrixXd> number_factors_;
};

} // namespace wsm::internal
