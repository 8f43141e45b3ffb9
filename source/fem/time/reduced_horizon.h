#pragma once

#include "fem/time/horizon_constraints.h"
#include "fem/time/horizon_kinks.h"
#include "fem/time/horizon_sparsity.h"
#include "fem/time/row_sensitivities.h"

namespace wsm::internal {

/// A model over a whole horizon as a Problem in its unknowns at all steps, with the states following them:
///
///     J = sum_n dt F(t_n, q_n, u_n, q_(n-1), u_(n-1)) + G(q_N, u_N).
///
/// Steps count from 0.
class ReducedHorizon : public FieldProblem {
public:
  const Space &space() const override { return space_; }
  Traits traits() const override { return traits_; }
  double objective(const Vector &q) override;
  Covector derivative(const Vector &q) override;
  Bounds bounds() const override { return constraints_.bounds(); }
  PointwiseConstraints pointwise_constraints() const override { return constraints_.conditions(); }
  std::vector<Constraint> constraints() const override { return constraints_.listed(); }
  std::vector<double> constraint_values(const Vector &q, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &q, const Constraint &constraint) override;
  std::vector<Constraint> screen(const Vector &q, const std::vector<Constraint> &watched, std::size_t most) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  SparseStructure *sparse_structure() override { return sparsity(); }
  Kinks *kinks() override { return kinks_.get(); }
  double rounding_error(const Vector &q) override;

protected:
  using Factors = std::vector<Lagrangian::Factors>;
  /// The numbers of F and G among the quantities.
  static constexpr std::size_t running_objective = 0, final_objective = 1;

  ReducedHorizon(const Mesh &mesh, Model model);

  /// Null if it would not suit.
  HorizonSparsity *sparsity();
  /// As in Sweeps, with the step's kinks.
  Values enter(const Sweeps::Path &path, int step);
  /// For each step: those of the objective plus the constraints times their multipliers.
  Factors with_objective(const ScreenedConstraints::Multipliers &multipliers) const;
  /// The derivative of such a sum, at unknowns whose states exist.
  Covector differentiate(const Vector &q, const Factors &factors, const Sweeps::AdjointVisitor &visit = {});

  std::shared_ptr<const Level> level_;
  Model model_;
  Variables variables_;
  StateEquation equation_;
  HorizonSpace space_;
  /// Solving changes only what they remember.
  mutable Sweeps sweeps_;
  Quantities quantities_;
  HorizonConstraints constraints_;

private:
  /// Refuses a horizon that is too large, before anything is kept for each step.
  Quantities objectives() const;
  void group_unknowns();
  void prepare_kinks();
  Lagrangian lagrangian(const Values &values, const Lagrangian::Factors &factors) const {
    return {variables_, quantities_, constraints_.screened(), values, factors};
  }
  bool has_states(std::int64_t id) const;
  bool is_quadratic(std::size_t quantity) const;

  RowSensitivities sensitivities_{variables_, space_, sweeps_, constraints_.screened()};
  Traits traits_;
  std::unique_ptr<HorizonKinks> kinks_;
  std::optional<HorizonSparsity> sparsity_;
  std::optional<std::pair<Vector, double>> latest_;
};

} // namespace wsm::internal
