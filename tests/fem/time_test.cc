#include <wsm/core/derivative_check.h>
#include <wsm/fem/evolution.h>
#include <wsm/fem/lambda_density.h>

#include "fem_testing.h"

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

BOOST_AUTO_TEST_SUITE(time_steps)

// Implicit steps of u' = -t u from 1, which a floor stops at 1/2.
BOOST_AUTO_TEST_CASE(an_evolution_of_lambdas_reaches_its_floor) {
  Model model;
  const double dt = model.time.emplace(Model::Time{2, 8}).step_size();
  model.time->initial_values["u"] = 1.0;
  model.unknowns = {{"u"}};
  model.objective.terms = {
      {lambda_density<2, 3>([dt](const Point &, const auto &u, const auto &before, const auto &t, auto &f) {
         f = (u.value - before.value) * (u.value - before.value) / dt + t.value * u.value * u.value;
       }),
       {"u", "previous(u)", "t"}}};
  model.pointwise = {{Formula::variable("u"), 0.5}};
  Mesh mesh(Domain{});
  for (int k = 0; k < 2; ++k)
    mesh.refine();
  double expected = 1;
  for (Evolution evolution(mesh, model); !evolution.is_finished();) {
    BOOST_REQUIRE(evolution.advance().status == Status::converged);
    expected = std::max(0.5, expected / (1 + dt * evolution.time()));
    const std::vector<NodalField> fields = evolution.fields();
    for (const double value : fields[0].values)
      BOOST_TEST(value == expected, tolerance(1e-7));
  }
  BOOST_TEST(expected == 0.5);
}

// With u' = q, the cost of the integral of q^2 plus (u(1) - 1)^2 is least for q = 1/2.
BOOST_AUTO_TEST_CASE(a_horizon_spreads_its_effort_evenly) {
  Model model;
  model.time = {1, 50, Model::Time::Horizon::whole};
  model.unknowns = {{"q"}};
  model.states = {{"u"}};
  model.equation = {{density("((a - b)*50 - c)*d", 2, {"a", "b", "c", "d"}), {"u", "previous(u)", "q", "test(u)"}}};
  model.objective.terms = {{density("a^2", 2, {"a"}), {"q"}}};
  model.time->final_objective.terms = {{density("(a - 1)^2", 2, {"a"}), {"u"}}};
  Mesh mesh(Domain{});
  mesh.refine();
  BOOST_CHECK_THROW(Evolution(mesh, model), Error);
  const std::unique_ptr<FieldProblem> problem = make_problem(mesh, model);
  BOOST_TEST(check_derivatives(*problem, problem->initial_guess()).passed());
  const Summary summary = solve(*problem, problem->initial_guess());
  BOOST_TEST(summary.last.objective == 0.5, tolerance(1e-10));
  int n_visited = 0;
  problem->visit_steps(summary, [&](const Moment &moment) {
    BOOST_TEST(moment.step == ++n_visited);
    // The adjoint balances the control's cost: 2 q - p = 0.
    for (const auto &[field, expected] : {std::pair(0, 0.5), std::pair(1, moment.time / 2), std::pair(2, 1.0)})
      for (const double value : moment.fields[field].values)
        BOOST_TEST(value == expected, tolerance(1e-6));
  });
  BOOST_TEST(n_visited == 50);
}

BOOST_AUTO_TEST_SUITE_END()
