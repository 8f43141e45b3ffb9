// Ipopt: interior points with the exact Hessian and MUMPS, warm-started from coarse to fine.
#include "command.h"
#include "ipopt_level.h"

#include <IpIpoptApplication.hpp>
#include <IpSolveStatistics.hpp>

#include <stdexcept>

namespace {

using peers::IpoptLevel;
using peers::PrimalDual;

PrimalDual prolong(const PrimalDual &coarse, const peers::Grid &fine) {
  PrimalDual result{peers::prolong(coarse.x, fine), peers::prolong(coarse.lower_multipliers, fine),
                    peers::prolong(coarse.upper_multipliers, fine), peers::prolong(coarse.multipliers, fine)};
  // A bound's multiplier is a density times the area of a cell.
  for (auto *multipliers : {&result.lower_multipliers, &result.upper_multipliers})
    for (double &value : *multipliers)
      value /= 4;
  return result;
}

void configure(Ipopt::OptionsList &options, const IpoptLevel &level) {
  options.SetIntegerValue("print_level", 0);
  options.SetStringValue("sb", "yes"); // no banner
  options.SetStringValue("linear_solver", "mumps");
  // The systems are well scaled already, so MUMPS needs no scaling and Ipopt no forced iterative refinement.
  options.SetIntegerValue("mumps_permuting_scaling", 0);
  options.SetIntegerValue("mumps_scaling", 0);
  options.SetIntegerValue("min_refinement_steps", 0);
  options.SetIntegerValue("mumps_pivot_order", 2); // approximate minimum fill
  options.SetIntegerValue("mumps_mem_percent", 50);
  // Relaxed bounds would shift the objective by more than the accuracy asked for.
  options.SetNumericValue("bound_relax_factor", 0);
  options.SetStringValue("warm_start_init_point", level.is_warm() ? "yes" : "no");
  options.SetNumericValue("warm_start_mult_bound_push", 0.1);
  level.configure(options);
}

void solve(const peers::Command &command) {
  const peers::ControlData *data = peers::ControlData::find(command.problem);
  PrimalDual point;
  peers::Result result{};
  for (int refinements = peers::coarsest_refinements; refinements <= command.refinements; ++refinements) {
    const auto level =
        data ? peers::make_ipopt_control(*data, refinements) : peers::make_ipopt_obstacle(command.problem, refinements);
    level->point = prolong(point, level->grid);

    const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
    configure(*ipopt->Options(), *level);
    Ipopt::ApplicationReturnStatus status = ipopt->Initialize();
    if (status == Ipopt::Solve_Succeeded)
      status = ipopt->OptimizeTNLP(Ipopt::GetRawPtr(level));
    if (status != Ipopt::Solve_Succeeded)
      throw std::runtime_error("Ipopt ended with status " + std::to_string(status));

    point = std::move(level->point);
    result = {point.objective, ipopt->Statistics()->IterationCount(), level->grid.nodes.size()};
  }
  peers::print(result);
}

} // namespace

int main(int argc, char **argv) {
  return peers::run(argc, argv, solve);
}
