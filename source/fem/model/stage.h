#pragma once

#include "fem/model/boundary_values.h"
#include "fem/model/stage_solver.h"

namespace wsm::internal {

/// The equations R(u) = 0 of one stage's test functions, for its states u. The unknowns and the earlier stages' states
/// are known then. All calls are collective.
class Stage {
public:
  /// Everything must outlive it.
  Stage(const Variables &variables, int part, const Model &model, const std::vector<Term> &equation);

  int part() const { return part_; }
  const ProductSpace &space() const { return variables_.space(part_); }
  const BoundaryValues &boundary_values() const { return *boundary_values_; }
  /// Holds the prescribed entries.
  const Subspace &free() const { return free_; }
  /// Whether the equations are linear in the stage's own states, and whether in all variables together.
  bool is_affine() const { return is_affine_; }
  bool is_linear() const { return is_linear_; }
  /// Whether the derivative by its own states is the same for all values and at all steps.
  bool has_constant_solver() const { return is_constant_[part_]; }
  bool has_guess() const { return has_guess_; }
  const SolverRecord &record() const { return record_; }
  /// The slots that are determined only up to a constant. They are known once there has been a solver.
  std::vector<int> floating() const { return floating_.value_or(std::vector<int>()); }

  /// Follows the variables to another step. What has not changed is kept.
  void renew();

  /// The initial guess or, for a nonlinear stage without one, a smooth extension of the boundary values.
  Vector first_guess(const Values &values) const;
  /// A uniform state that ignores the boundary values, except that a scalar field lies between them.
  Vector state_at_rest(const Values &values) const;

  /// Puts the state among the values too. The residual is zero at prescribed entries.
  Covector residual(const Vector &state, Values &values) const;
  /// The equations' derivative by one part.
  std::shared_ptr<const BlockMatrix> derivative_by(int part, const Values &values) const;
  std::shared_ptr<const StageSolver> solver_at(const Values &values);
  void explain_failure(const Values &values) const;

private:
  bool has_constant_derivative_by(int part) const;
  bool has_degree_one_in(const std::vector<int> &indices) const;
  /// For each slot, the least boundary value with the opposite sign, and the largest. -infinity if it has none.
  Eigen::Array2Xd extremes(const Vector &boundary) const;
  Vector extend(const Vector &boundary) const;
  /// What the first matrix tells of all: the sign and the floating components.
  void examine(const BlockMatrix &matrix, const Values &values);

  const Variables &variables_;
  int part_;
  const Model &model_;
  std::vector<const Term *> terms_;
  std::unique_ptr<const BoundaryValues> boundary_values_;
  Subspace free_;
  bool is_affine_, is_linear_;
  bool has_guess_ = false;
  double sign_ = 1;
  std::optional<std::vector<int>> floating_;
  SolverRecord record_;
  /// For each varied part: whether the derivative by it is always the same, and then the matrix once it is known.
  std::vector<bool> is_constant_;
  mutable std::vector<std::shared_ptr<const BlockMatrix>> constant_derivatives_;
  /// Kept while its matrix stays.
  std::shared_ptr<const StageSolver> constant_solver_;
};

} // namespace wsm::internal
