#pragma once

#include <wsm/core/euclidean_problem.h>
#include <wsm/core/solve.h>
#include <wsm/formula/constraint.h>

namespace wsm {

namespace internal {
class FormulaSparsity;
}

/// A problem in named variables. A linear constraint on one variable becomes a bound, which no evaluation crosses.
class FormulaProblem : public EuclideanProblem {
public:
  FormulaProblem(const std::vector<std::string> &variables, const Formula &objective,
                 const std::vector<ConstraintFormula> &constraints);

  Traits traits() const override;
  /// With more than 200 variables it is sparse.
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  /// @cond
  internal::SparseStructure *sparse_structure() override;
  /// @endcond

  /// One multiplier for each constraint as it was written, bounds included.
  std::vector<double> multipliers(const Summary &summary) const;
  /// The places, from 0, of the active constraints as they were written. A bound is active within the tolerance.
  std::vector<std::size_t> active(const Iteration &iteration, const Vector &u, double tolerance) const;

private:
  /// How a written constraint was handed on: as the Constraint `id`, or as bounds on a variable.
  struct Role {
    std::int64_t id = -1;
    std::size_t variable = 0;
    double slope = 0;
    double lower = -infinity;
    double upper = infinity;
  };
  FormulaProblem(const std::vector<std::string> &variables, const Formula &objective,
                 const std::vector<ConstraintFormula> &constraints,
                 std::shared_ptr<internal::FormulaSparsity> sparsity);

  std::shared_ptr<internal::FormulaSparsity> sparsity_;
  std::vector<Role> roles_;
  bool is_objective_quadratic_;
};

} // namespace wsm
