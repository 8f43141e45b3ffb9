#pragma once

#include "core/sparse/structure.h"
#include "fem/model/quantities.h"
#include "fem/model/state_equation.h"
#include "fem/spaces/block_form.h"

namespace wsm::internal {

/// For the solves in a product. Those for the numbers' block are few, and its small eigenvalues matter.
inline constexpr double product_reduction = 1e-6, number_reduction = 1e-10;

/// The second derivative W of the Lagrangian by unknowns and states together. All calls are collective.
struct LagrangianHessian {
  /// The sum of C_kl g_k g_l^T, for derivatives g by all parts.
  struct LowRank {
    std::vector<std::vector<Covector>> derivatives;
    Eigen::MatrixXd matrix;
  };

  /// Assembles the blocks of the weighted terms, and of the equation's with the adjoint as test function.
  static std::vector<std::vector<std::shared_ptr<const BlockMatrix>>>
  assemble(const Variables &variables, const Values &values, const Quantities &quantities,
           const Quantities::Weights &weights, const std::vector<Term> &equation_terms);

  std::vector<Covector> apply(const Parts &v) const;
  /// Appends the parts of low rank. `reduce` turns derivatives by all parts into one by the unknowns alone.
  void add_outer_parts(const std::function<Covector(const std::vector<Covector> &)> &reduce,
                       std::vector<FaceSystem::Outer> &parts) const;

  const Variables &variables;
  /// [i][j] for the varied parts i >= j.
  std::vector<std::vector<std::shared_ptr<const BlockMatrix>>> blocks;
  std::vector<LowRank> low_rank = {};
  /// Of boundary values and screened constraints. Nothing, on every rank, if there are none.
  std::optional<std::vector<NodalEntry>> at_nodes = {};
};

/// The Hessian in the unknowns alone, Z^T W Z, where Z adds the states' change to that of the unknowns. So each product
/// solves the linearised equation and an adjoint one. The preconditioner is the unknowns' own block of W, which is the
/// regularisation, except that the numbers' block is exact.
class ReducedHessian : public BilinearForm {
public:
  /// `at` is null if there are no states. `own` is the form of the unknowns' own block, if one exists already.
  ReducedHessian(LagrangianHessian whole, StateEquation &equation,
                 std::shared_ptr<const StateEquation::Linearisation> at, std::shared_ptr<BlockForm> own = nullptr);

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override { return own_->diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &shift) override { return own_->prepare(subspace, shift); }
  Vector precondition(const Covector &f) const override { return own_->precondition(f); }
  std::optional<Vector> coarse_step(const StepProblem &problem) const override {
    return at_ ? std::nullopt : own_->coarse_step(problem);
  }
  std::optional<Vector> relaxed_step(const StepProblem &problem, const Vector &step) const override {
    return at_ ? std::nullopt : own_->relaxed_step(problem, step);
  }
  /// With states, slow steps are not the fault of multigrid.
  int patience() const override { return at_ ? BilinearForm::patience() : own_->patience(); }
  bool change_solver(int n_steps) override { return !at_ && own_->change_solver(n_steps); }

  void allow_error(double error) { reduction_ = std::max(error, product_reduction); }
  const LagrangianHessian &whole() const { return whole_; }
  const std::shared_ptr<const StateEquation::Linearisation> &linearisation() const { return at_; }
  /// The parts of low rank, as functions of the unknowns alone.
  std::vector<FaceSystem::Outer> outer_parts() const;

private:
  Covector product(const Vector &v, double reduction) const;

  LagrangianHessian whole_;
  StateEquation &equation_;
  std::shared_ptr<const StateEquation::Linearisation> at_;
  std::shared_ptr<BlockForm> own_;
  Eigen::MatrixXd of_numbers_;
  double reduction_ = product_reduction;
};

} // namespace wsm::internal
