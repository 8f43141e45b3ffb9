#pragma once

#include "fem/model/lagrangian_hessian.h"
#include "fem/model/screened_constraints.h"

namespace wsm::internal {

/// For the adjoint of a derivative.
inline constexpr double adjoint_reduction = 1e-11;

/// A weighted sum of quantities and screened constraints, at the values of one step. All calls are collective.
class Lagrangian {
public:
  struct Factors {
    /// With the quantities' numbers.
    std::vector<std::pair<std::size_t, double>> of_quantities = {};
    ScreenedConstraints::Multipliers of_screened = {};

    bool empty() const { return of_quantities.empty() && of_screened.empty(); }
  };

  /// The first three must outlive it.
  Lagrangian(const Variables &variables, const Quantities &quantities, const ScreenedConstraints &screened,
             const Values &values, Factors factors);

  const Quantities::Weights &weights() const { return weights_; }
  /// The partial derivatives, by each varied part.
  std::vector<Covector> forces(const Values &values) const { return forces(values, weights_, factors_.of_screened); }
  /// With the equation's own curvature, if it has an adjoint. That becomes the values' test function.
  LagrangianHessian hessian(Values &values, const StateEquation &equation, const StateEquation::Adjoint *adjoint) const;

private:
  std::vector<Covector> forces(const Values &values, const Quantities::Weights &weights,
                               const ScreenedConstraints::Multipliers &multipliers) const;

  const Variables &variables_;
  const Quantities &quantities_;
  const ScreenedConstraints &screened_;
  Factors factors_;
  Quantities::Weights weights_;
  std::vector<Quantities::Curvature> curvatures_;
};

} // namespace wsm::internal
