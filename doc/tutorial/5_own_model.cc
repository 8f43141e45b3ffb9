// Finds a conductivity and a heat flux from a temperature field, with a Model whose terms are lambdas.
#include <wsm/fem/coarse_to_fine.h>
#include <wsm/fem/lambda_density.h>
#include <wsm/fem/model.h>
#include <wsm/fem/mpi_session.h>

#include <iostream>

int main(int argc, char **argv) {
  const wsm::MpiSession session(argc, argv);

  wsm::Model model;
  model.unknowns = {wsm::Model::Field::number("k"), {"q", 1, "right"}};
  model.states = {{"u"}};
  model.initial_guess["k"] = 1.0;

  // -div(k grad u) = 4, with u = 0 on the left and the flux q on the right.
  const auto conduction =
      wsm::lambda_density<2, 3>([](const wsm::Point &, const auto &k, const auto &u, const auto &v, auto &density) {
        density = k.value * dot_gradients(u, v) - 4 * v.value;
      });
  const auto inflow = wsm::lambda_density<2, 2>(
      [](const wsm::Point &, const auto &q, const auto &v, auto &density) { density = -q.value * v.value; });
  model.equation = {{conduction, {"k", "u", "test(u)"}}, {inflow, {"q", "test(u)"}, "right"}};
  model.boundary_values = {{"u", "left", 0.0}};

  // The measurement belongs to k = 2 and q = 1. A flux that varies along the boundary costs a little.
  const auto misfit = wsm::lambda_density<2>([](const wsm::Point &x, const auto &u, auto &density) {
    const double measured = 2.5 * x[0] - x[0] * x[0];
    density = (u.value - measured) * (u.value - measured);
  });
  const auto roughness = wsm::lambda_density<2>(
      [](const wsm::Point &, const auto &q, auto &density) { density = 1e-3 * dot_gradients(q, q); });
  model.objective.terms = {{misfit, {"u"}}, {roughness, {"q"}, "right"}};
  model.pointwise = {{wsm::Formula::variable("q"), 0.0, 5.0}};

  wsm::Mesh mesh(wsm::Domain{}, {2});
  const auto [problem, summary] = wsm::solve_coarse_to_fine(mesh, 4, model);
  const double conductivity = problem->unpack(summary.solution).numbers[0];
  if (session.is_root())
    std::cout << summary.message << "\nThe conductivity is " << conductivity << '\n';
  return summary.status == wsm::Status::converged && std::abs(conductivity - 2) < 1e-5 ? 0 : 1;
}
