#pragma once

#include "fem/model/lagrangian.h"
#include "fem/model/model_sparsity.h"
#include "fem/model/pointwise_set.h"
#include "fem/model/quadratic_objective.h"

namespace wsm::internal {

/// A model as a Problem in its unknowns q, with the states u(q) following them. For any function F of both, the
/// derivative is F_q + E_q^T p, with the adjoint p from E_u^T p = -F_u.
class ReducedProblem : public FieldProblem {
public:
  const Space &space() const override { return variables_.space(0); }
  Traits traits() const override { return traits_; }
  double objective(const Vector &q) override;
  Covector derivative(const Vector &q) override;
  Bounds bounds() const override { return pointwise_->bounds(); }
  PointwiseConstraints pointwise_constraints() const override { return pointwise_->conditions(); }
  /// The model's, without the bounds on numbers, and then the held sums.
  std::vector<Constraint> constraints() const override { return listed_; }
  std::vector<double> constraint_values(const Vector &q, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &q, const Constraint &constraint) override;
  std::vector<Constraint> screen(const Vector &q, const std::vector<Constraint> &watched, std::size_t most) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  SparseStructure *sparse_structure() override { return sparsity(); }
  Kinks *kinks() override { return quantities_.kinks().empty() ? nullptr : &quantities_.kinks(); }
  bool soften_hessian() override { return quantities_.soften(); }
  double rounding_error(const Vector &q) override { return has_states() ? equation_.rounding_error(q) : 0; }

protected:
  /// By id.
  using Multipliers = ScreenedConstraints::Multipliers;

  ReducedProblem(const Mesh &mesh, Model model);

  /// Becomes the problem of another step in time.
  void go_to(int step, Parts previous);
  /// Adds the constraint f(q) = 0.
  void hold_at_zero(Covector f, const std::string &name);
  /// Null if it would not suit.
  ModelSparsity *sparsity();
  /// Nothing if the states cannot be found.
  std::optional<Values> values_at(const Vector &q) const;
  /// Of `factor` times the objective, plus the constraints times their multipliers.
  StateEquation::Adjoint adjoint(const Values &values, const Vector &q, double factor,
                                 const Multipliers &multipliers) const;

  std::shared_ptr<const Level> level_;
  Model model_;
  Variables variables_;
  /// Solving changes only what it remembers.
  mutable StateEquation equation_;
  ScreenedConstraints screened_;
  std::unique_ptr<PointwiseSet> pointwise_;
  Quantities quantities_;
  /// Set if the objective is one.
  std::optional<QuadraticObjective> quadratic_;

private:
  void prepare_kinks();
  bool has_states() const { return variables_.n_parts() > 1; }
  bool has_states(const Constraint &constraint) const;
  /// The quantity that a constraint is, if it is one.
  std::optional<std::size_t> quantity_of(std::int64_t id) const;
  const Covector &held_sum(std::int64_t id) const { return held_sums_.at(id + 1 - quantities_.size()); }
  /// `factor` times the objective, plus the constraints times their multipliers.
  Lagrangian lagrangian(const Values &values, double factor, const Multipliers &multipliers) const;

  std::vector<Constraint> listed_;
  std::vector<Covector> held_sums_;
  std::optional<ModelSparsity> sparsity_;
  Traits traits_;
  std::optional<std::pair<Vector, double>> latest_;
};

} // namespace wsm::internal
