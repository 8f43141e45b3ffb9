#include "fem/model/lagrangian.h"

#include "fem/model/model_results.h"

namespace wsm::internal {

Lagrangian::Lagrangian(const Variables &variables, const Quantities &quantities, const ScreenedConstraints &screened,
                       const Values &values, Factors factors)
    : variables_(variables), quantities_(quantities), screened_(screened), factors_(std::move(factors)),
      weights_(quantities.no_weights()) {
  for (const auto &[j, factor] : factors_.of_quantities)
    if (std::optional<Quantities::Curvature> curvature =
            factor == 0 ? std::nullopt : quantities.weigh(j, factor, values, weights_))
      curvatures_.push_back(std::move(*curvature));
}

std::vector<Covector> Lagrangian::forces(const Values &values, const Quantities::Weights &weights,
                                         const ScreenedConstraints::Multipliers &multipliers) const {
  Forces sum(variables_);
  Assembly assembly;
  sum.request(assembly);
  quantities_.assemble(values, weights, assembly);
  screened_.add_forces(multipliers, values, sum);
  return std::move(sum).condense();
}

LagrangianHessian Lagrangian::hessian(Values &values, const StateEquation &equation,
                                      const StateEquation::Adjoint *adjoint) const {
  std::vector<NodalEntry> at_nodes;
  screened_.add_curvature(factors_.of_screened, values, at_nodes);
  if (adjoint) {
    set_adjoints(variables_, adjoint->multipliers, values);
    equation.add_boundary_curvature(values, *adjoint, at_nodes);
  }
  const std::vector<Term> no_terms;
  LagrangianHessian whole{variables_, LagrangianHessian::assemble(variables_, values, quantities_, weights_,
                                                                  adjoint ? equation.terms() : no_terms)};
  for (const auto &[terms, matrix] : curvatures_) {
    LagrangianHessian::LowRank &part = whole.low_rank.emplace_back(LagrangianHessian::LowRank{{}, matrix});
    for (const std::size_t term : terms) {
      Quantities::Weights single = quantities_.no_weights();
      single[term] = 1;
      part.derivatives.push_back(forces(values, single, {}));
    }
  }
  if (variables_.level().communicator().any(!at_nodes.empty()))
    whole.at_nodes = std::move(at_nodes);
  return whole;
}

} // namespace wsm::internal
