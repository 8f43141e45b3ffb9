// Trilinos ROL: the projected Newton-Krylov method, from coarse to fine.
#include "command.h"
#include "reduced_objective.h"

#include <ROL_ScaledStdVector.hpp>
#include <ROL_StdBoundConstraint.hpp>
#include <ROL_TypeB_NewtonKrylovAlgorithm.hpp>
#include <Teuchos_GlobalMPISession.hpp>

#include <optional>
#include <stdexcept>

namespace {

using peers::ReducedObjective;
using Values = ReducedObjective::Values;
using Vector = ROL::Vector<double>;

Values &values(Vector &vector) {
  return *dynamic_cast<ROL::StdVector<double> &>(vector).getVector();
}
const Values &values(const Vector &vector) {
  return *dynamic_cast<const ROL::StdVector<double> &>(vector).getVector();
}

class Objective final : public ROL::Objective<double> {
public:
  explicit Objective(ReducedObjective &function) : function(function) {}

  using ROL::Objective<double>::update;
  void update(const Vector &x, ROL::UpdateType, int) override { function.move_to(values(x)); }
  double value(const Vector &, double &) override { return function.value(); }
  void gradient(Vector &result, const Vector &, double &) override { function.gradient(values(result)); }
  void hessVec(Vector &result, const Vector &direction, const Vector &, double &) override {
    function.apply_hessian(values(direction), values(result));
  }
  void precond(Vector &result, const Vector &residual, const Vector &, double &) override {
    function.precondition(values(residual), values(result));
  }

private:
  ReducedObjective &function;
};

ROL::ParameterList settings(double tolerance, int most_krylov_steps) {
  ROL::ParameterList list;
  list.sublist("General")
      .sublist("Krylov")
      .set("Relative Tolerance", 1e-2)
      .set("Absolute Tolerance", 1.0)
      .set("Iteration Limit", most_krylov_steps);
  list.sublist("Status Test")
      .set("Gradient Tolerance", tolerance)
      .set("Step Tolerance", 1e-14)
      .set("Iteration Limit", 10000);
  return list;
}

peers::Result minimise(ReducedObjective &function, Values &point, double tolerance) {
  ROL::PrimalScaledStdVector<double> x(ROL::makePtrFromRef(point), ROL::makePtrFromRef(function.weights));
  ROL::StdBoundConstraint<double> bounds(function.lower, function.upper);
  Objective objective(function);
  ROL::ParameterList list = settings(tolerance, function.most_krylov_steps);
  ROL::TypeB::NewtonKrylovAlgorithm<double> algorithm(list);
  algorithm.run(x, *x.dual().clone(), objective, bounds, std::cerr);

  const auto state = algorithm.getState();
  if (state->statusFlag != ROL::EXITSTATUS_CONVERGED)
    throw std::runtime_error("ROL ended with: " + ROL::EExitStatusToString(state->statusFlag));
  return {state->value, state->iter, function.grid.nodes.size()};
}

void solve(const peers::Command &command) {
  const peers::ControlData *data = peers::ControlData::find(command.problem);
  // Of the projected gradient: in L2 for a control, where it carries the root of the regularisation; else Euclidean.
  const double tolerance = data ? 1e-5 * std::sqrt(data->regularisation) : 5e-5;
  Values point, multipliers;
  peers::Result result{};
  for (int refinements = peers::coarsest_refinements; refinements <= command.refinements; ++refinements) {
    const auto function = data ? peers::make_control_objective(*data, refinements)
                               : peers::make_obstacle_objective(command.problem, refinements);
    point = point.empty() ? Values(function->lower.size()) : peers::prolong(point, function->grid);
    if (!multipliers.empty())
      function->multipliers = peers::prolong(multipliers, function->grid);
    result = minimise(*function, point, tolerance);
    while (function->tighten()) {
      const int earlier = result.iterations;
      result = minimise(*function, point, tolerance);
      result.iterations += earlier;
    }
    multipliers = function->multipliers;
  }
  peers::print(result);
}

} // namespace

int main(int argc, char **argv) {
  return peers::run(argc, argv, [&](const peers::Command &command) {
    // Only ML needs MPI, whose start would be a third of the control problem's time.
    std::optional<Teuchos::GlobalMPISession> mpi;
    if (!peers::ControlData::find(command.problem))
      mpi.emplace(&argc, &argv, nullptr);
    solve(command);
  });
}
