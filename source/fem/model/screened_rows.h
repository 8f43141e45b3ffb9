#pragma once

#include "fem/model/optimality_system.h"
#include "fem/model/screened_constraints.h"

namespace wsm::internal {

/// What the sparse structures of a model and of a horizon share: the implicit rows, which are the screened constraints
/// at all their nodes, rank by rank, and the factorisation.
class ScreenedRows : public SparseStructure {
public:
  /// For each owned node and screened constraint: -1 or 1 if its lower or upper end worked on the coarser mesh.
  void expect(const Vector &touching);
  /// For a state at one of this rank's nodes where it has kinks.
  std::size_t row_of_kink(int index, int node) const;

  std::size_t n_dense_rows() const override { return n_listed_; }
  std::vector<Constraint> unlisted_rows() const override;
  std::string name_of(const Constraint &row) const override;
  Eigen::VectorXi expected_sides() const override { return expected_; }
  bool starts_implicit() const override;
  Eigen::VectorXd terms(const Vector &q) override;

protected:
  /// The rows' derivatives by the unknowns, with the states following them.
  class Jacobian : public RowJacobian {
  public:
    Jacobian(ScreenedRows &owner, const Vector &q, int n_steps);

    Eigen::VectorXd times(const Vector &v) const override;
    Covector transposed_times(const Eigen::VectorXd &multipliers) const override;
    Eigen::VectorXd squared_gradients(const std::vector<double> &weights) const override;

    /// For each step: the partial derivatives, with the rows' numbers in place of a component.
    std::vector<std::vector<NodalEntry>> entries;

  private:
    /// Visits the changes of all varied parts at each step.
    virtual void follow(const Vector &v, const std::function<void(int step, const Parts &)> &visit) const = 0;
    /// The derivative of a function that has these partial ones at each step.
    virtual Covector pull_back(const std::function<std::vector<Covector>(int step)> &forces) const = 0;

    const ScreenedRows &owner_;
    mutable std::optional<std::pair<Eigen::VectorXd, Covector>> latest_;
  };

  /// All must outlive it.
  ScreenedRows(const Variables &variables, const Space &space, const ScreenedConstraints &screened,
               std::size_t n_listed, bool is_quadratic);

  /// At unknowns whose states exist.
  virtual Values values_at(const Vector &q, int step) = 0;
  Eigen::Index n_rows() const { return static_cast<Eigen::Index>(families_.size()); }
  /// `outer_parts` gives those of the model's Hessian, if it has one.
  std::shared_ptr<FaceSystem> factorised(const Model &model, const StateEquation &equation,
                                         const std::vector<SystemStep> &steps,
                                         const std::function<std::vector<FaceSystem::Outer>()> &outer_parts);

  const Variables &variables_;

private:
  const Space &space_;
  const ScreenedConstraints &screened_;
  std::size_t n_listed_;
  bool is_quadratic_;
  std::shared_ptr<SymmetricFactors> factors_;
  /// Of a quadratic problem with its rows, whose system is always the same.
  std::shared_ptr<FaceSystem> constant_faces_;
  /// This rank's rows, and the number of the first.
  std::vector<ScreenedConstraints::Local> own_;
  Eigen::Index first_own_ = 0;
  /// For each row, the first constraint that is the same as its own but for the step.
  std::vector<int> families_;
  Eigen::VectorXi expected_;
};

} // namespace wsm::internal
