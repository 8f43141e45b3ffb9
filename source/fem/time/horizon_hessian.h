#pragma once

#include "fem/model/lagrangian_hessian.h"
#include "fem/time/sweeps.h"

namespace wsm::internal {

/// The unknowns' own part of the steps' Hessians, slice by slice, while it is added up. It leaves out what couples two
/// slices, and takes a step's curvature in the previous unknowns for that of the next step in its own. Collective.
class OwnBlocks {
public:
  OwnBlocks(const Variables &variables, const HorizonSpace &space, const Quantities &quantities,
            const std::vector<Term> &equation_terms);

  /// `whole` is that of the values. If it is the one that was last added, nothing is assembled for the step's slice.
  void add(int step, const Values &values, const Quantities::Weights &weights, const LagrangianHessian &whole);
  std::vector<std::shared_ptr<const BlockMatrix>> finish() &&;

private:
  bool couples(int row, int column) const;
  std::shared_ptr<BlockMatrix> zero_matrix(bool is_steady) const;
  void assemble(const Values &values, const Quantities::Weights &weights, BlockMatrix &matrix) const;

  const Variables &variables_;
  const HorizonSpace &space_;
  const Quantities &quantities_;
  const std::vector<Term> &equation_terms_;
  /// Whether a step's slice has just the first block of its Hessian.
  bool is_plain_;
  std::vector<std::shared_ptr<const BlockMatrix>> matrices_;
  std::shared_ptr<BlockMatrix> of_steady_;
  std::pair<const LagrangianHessian *, int> last_ = {nullptr, 0};
};

/// The Hessian of a horizon in its unknowns. A product is a sweep forwards and one backwards, with each step's second
/// derivative between them. The preconditioner is the unknowns' own part, except that it is exact among steady numbers.
class HorizonHessian : public BilinearForm {
public:
  using Steps = std::vector<std::shared_ptr<const LagrangianHessian>>;

  HorizonHessian(const HorizonSpace &space, Sweeps &sweeps, std::shared_ptr<const Sweeps::Linearisation> at,
                 Steps steps, const std::vector<std::shared_ptr<const BlockMatrix>> &own_blocks);

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override { return own_.diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &shift) override { return own_.prepare(subspace, shift); }
  Vector precondition(const Covector &f) const override { return own_.precondition(f); }

  const Steps &steps() const { return steps_; }
  const std::shared_ptr<const Sweeps::Linearisation> &linearisation() const { return at_; }
  /// The parts of low rank, as functions of the unknowns alone.
  std::vector<FaceSystem::Outer> outer_parts() const;

private:
  Covector product(const Vector &v, double reduction) const;
  /// The numbers that are not spare in a slice, and their block without and with the states' part.
  std::vector<int> numbers_of(int slice) const;
  Eigen::MatrixXd own_numbers(int step) const;
  Eigen::MatrixXd exact_numbers(int slice) const;

  const HorizonSpace &space_;
  Sweeps &sweeps_;
  std::shared_ptr<const Sweeps::Linearisation> at_;
  Steps steps_;
  SlicedForm own_;
  /// The whole matrix, in a small space.
  Eigen::MatrixXd dense_;
};

} // namespace wsm::internal
