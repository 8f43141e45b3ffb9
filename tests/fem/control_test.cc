#include <wsm/core/derivative_check.h>
#include <wsm/fem/control.h>

#include "fem_testing.h"

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

const std::string bump = "(sin(pi*x)*sin(pi*y))";

/// -laplace u + reaction = q, with u = 0 on the boundary.
Control heating(const std::string &reaction, const std::string &cost) {
  Control control;
  control.state_equation = density("ux*px + uy*py + (" + reaction + " - q)*p", 2, {"u", "q", "p"});
  control.cost = density(cost, 2, {"u", "q"});
  control.boundary_values = {{"all"}};
  control.inner_product = InnerProduct::l2();
  return control;
}

Control tracking(const std::string &reaction = "0") {
  return heating(reaction, "0.5*(u - " + bump + ")^2 + 0.5e-3*q^2");
}

double highest_state(const MeshSolution &solution) {
  double highest = -infinity;
  for (const NodalField &field : solution.problem->output_fields(solution.summary))
    for (const double value : field.name == "state" ? field.values : std::vector<double>())
      highest = std::max(highest, value);
  return solution.problem->space().communicator().max(highest);
}

} // namespace

BOOST_AUTO_TEST_SUITE(controls)

// The data make the bump both the optimal control and its state.
BOOST_AUTO_TEST_CASE(convection_converges_at_second_order) {
  const std::string transport = "(20*pi*cos(pi*x)*sin(pi*y))";
  Control control = heating("20*ux - (2*pi^2 - 1)*" + bump + " - " + transport,
                            "0.5*(u - " + bump + " - 0.01*(2*pi^2*" + bump + " - " + transport + "))^2 + 0.005*q^2");
  control.exact_solution = formula(bump);
  const double coarse = figure(converge(control, 4), "errors/l2"), fine = figure(converge(control, 6), "errors/l2");
  BOOST_TEST(std::log2(coarse / fine) / 2 == 2, tolerance(0.1));
}

BOOST_AUTO_TEST_CASE(adjoints_pass_the_taylor_test) {
  Control control = heating("u^3 + 5*uy*u", "cosh(u - x) + u*q + q^2 + qx^2");
  control.constraints = parse_field_constraints("integral(u^2*q) <= 1; u(0.3, 0.4)*q(0.5, 0.5) <= 1",
                                                scope(2, {"u", "q"}), {"u", "q"}, 2);
  control.initial_guess = 10.0;
  Mesh mesh = refined({}, 3, {1, true});
  refine_near_origin(mesh, 0.4);
  const auto problem = make_problem(mesh, control);
  const DerivativeReport report = check_derivatives(*problem, problem->initial_guess());
  BOOST_TEST(report.passed(), report.to_string());
}

BOOST_AUTO_TEST_CASE(iterations_ignore_a_mesh_graded_towards_a_corner) {
  for (const InnerProduct &inner_product : {InnerProduct::l2(), InnerProduct::h1()}) {
    Control control = heating("u^3", "0.5*(u - 1)^2 + 0.5e-3*q^2");
    control.control_upper_bound = 10.0;
    control.inner_product = inner_product;
    Mesh mesh = refined(domain(2, Domain::Shape::l_shape), 3, {1, true});
    for (int step = 1; step <= 10; ++step)
      refine_near_origin(mesh, std::pow(0.6, step));
    const auto problem = make_problem(mesh, control);
    const Summary summary = solve(*problem, problem->initial_guess(), watched());
    BOOST_TEST(to_string(summary.status) == "converged");
    BOOST_TEST(summary.last.number <= 8);
  }
}

// The cost is from a separate solve with the same elements.
BOOST_AUTO_TEST_CASE(state_bounds_hold_at_every_node) {
  Control control = tracking();
  control.state_upper_bound = 0.4;
  const MeshSolution solution = converge(control, 5);
  BOOST_TEST(solution.summary.last.objective == 0.0481499212, tolerance(5e-5));
  BOOST_TEST(highest_state(solution) == 0.4, tolerance(1e-10));
  BOOST_TEST(figure(solution, "adjoint_solves") < 400);

  control.state_equation = tracking("10*u^3").state_equation;
  control.initial_guess = 50.0;
  BOOST_TEST(highest_state(converge(control, 4)) == 0.4, tolerance(1e-10));
}

BOOST_AUTO_TEST_CASE(too_many_active_state_bounds_stop_at_a_feasible_iterate) {
  Control control = heating("0", "0.5*(u - 1)^2 + 0.5e-5*q^2");
  control.state_upper_bound = 0.4;
  Options options = watched();
  options.max_working_constraints = 60;
  Mesh mesh(Domain{});
  const MeshSolution solution = solve_coarse_to_fine(mesh, 5, control, options);
  BOOST_TEST(to_string(solution.summary.status) == "stalled");
  BOOST_TEST(solution.summary.message.find("More than 60") != std::string::npos);
  BOOST_TEST(highest_state(solution) <= 0.4 + 1e-11);
}

// With this reaction the state exists only while it stays below 1, and the first Newton step aims far beyond.
BOOST_AUTO_TEST_CASE(a_failed_state_solve_shortens_the_step) {
  const std::string cost = "0.5*(u - 2*" + bump + ")^2 + 1e-4*q^2 - 0.1*log(1 - u)";
  const MeshSolution limited = converge(heating("0*log(1 - u)", cost), 3);
  BOOST_TEST(limited.summary.last.objective == converge(heating("0", cost), 3).summary.last.objective, tolerance(1e-9));
}

// The state is constant, so the cost is (u - 1)^2 / 2 + u^6 / 12, whose minimum has u + u^5 / 2 = 1.
BOOST_AUTO_TEST_CASE(a_state_whose_jacobian_starts_singular) {
  Control control = heating("u^3", "0.5*(u - 1)^2 + q^2/12");
  control.boundary_values.clear();
  control.initial_guess = 1.0;
  const double u = highest_state(converge(control, 4));
  BOOST_TEST(u + std::pow(u, 5) / 2 == 1, tolerance(1e-6));
}

BOOST_AUTO_TEST_SUITE_END()
