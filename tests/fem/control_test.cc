#include <wsm/core/derivative_check.h>
#include <wsm/fem/control.h>

#include "core/stopping/watchdog.h"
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

// The bump is an eigenfunction, also on the mesh. With the eigenvalue e of the operator, the best control is a multiple
// of it, and costs alpha e^2 / (1 + alpha e^2) of doing nothing.
BOOST_AUTO_TEST_CASE(waves_are_factorised) {
  constexpr double h = 1.0 / 32, alpha = 1e-7;
  const double eigenvalue = 12 * (1 - std::cos(M_PI * h)) / (2 + std::cos(M_PI * h)) / (h * h) - 3000;
  const double share = alpha * eigenvalue * eigenvalue / (1 + alpha * eigenvalue * eigenvalue);
  const Control control = heating("-3000*u", "0.5*(u - " + bump + ")^2 + 0.5e-7*q^2");
  const MeshSolution solution = converge(control, 5);
  BOOST_TEST(solution.summary.last.objective == share / 8, tolerance(1e-5));
  BOOST_TEST(solution.problem->state_solver() == "MUMPS's sparse factorisation");

  // Each rank on its own, where MUMPS cannot be used.
  Mesh mesh({}, {1, false, MPI_COMM_SELF});
  BOOST_TEST(solve_coarse_to_fine(mesh, 5, control).summary.last.objective == share / 8, tolerance(1e-5));
}

BOOST_AUTO_TEST_CASE(all_state_solvers_agree) {
  Control control = tracking("u^3 + 30*ux");
  control.control_upper_bound = 20.0;
  for (const MPI_Comm communicator : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
    Mesh mesh = refined({}, 3, {2, true, communicator});
    refine_near_origin(mesh, 0.4);
    std::vector<double> costs;
    for (const StateSolver solver : {StateSolver::multigrid, StateSolver::direct}) {
      control.state_solver = solver;
      const auto problem = make_problem(mesh, control);
      const Summary summary = solve(*problem, problem->initial_guess());
      BOOST_TEST(to_string(summary.status) == "converged", summary.message);
      BOOST_TEST((problem->state_solver().find("GMRES") != std::string::npos) == (solver == StateSolver::multigrid));
      costs.push_back(summary.last.objective);
    }
    BOOST_TEST(costs[0] == costs[1], tolerance(1e-10));
  }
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

BOOST_AUTO_TEST_CASE(only_methods_without_a_hessian_have_a_limit_on_state_bounds) {
  Control control = heating("0", "0.5*(u - 1)^2 + 0.5e-5*q^2");
  control.state_upper_bound = 0.4;
  Options options = watched();
  options.max_working_constraints = 60;
  const Summary newton = solve_directly(control, 5, options);
  BOOST_TEST(to_string(newton.status) == "converged");
  BOOST_TEST(newton.screened_multipliers.size() > 200);

  options.method = Method::quasi_newton;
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

BOOST_AUTO_TEST_CASE(a_run_that_cannot_become_feasible_is_not_stalled) {
  Control control = heating("0", "0.5*(u - 1)^2 + 0.5e-5*q^2");
  control.state_upper_bound = 0.4;
  control.state_lower_bound = formula("if(min(x, 1 - x, y, 1 - y) > 0.05, 0.39, -1)");
  Options options = watched();
  options.max_working_constraints = 20;
  options.method = Method::quasi_newton;
  const Summary summary = solve_directly(control, 5, options);
  BOOST_TEST(to_string(summary.status) == "infeasible");
  BOOST_TEST(summary.message.find("More than 20") != std::string::npos);
}

// With the conductivity 300 / u and no source, log u is linear.
BOOST_AUTO_TEST_CASE(the_state_starts_from_its_boundary_values) {
  Control control = heating("0", "(u - 300*3^x)^2 + q^2");
  control.state_equation = density("300/u*(ux*px + uy*py) - q*p", 2, {"u", "q", "p"});
  control.boundary_values = {{"left", 300.0}, {"right", 900.0}};
  const Summary summary = converge(control, 5).summary;
  BOOST_TEST(summary.last.objective <= 1e-2);
  BOOST_TEST(summary.warnings.empty());
}

// Without heating, a radiating plate is at 293 K or, unstably, at -293 K.
BOOST_AUTO_TEST_CASE(an_unstable_state_is_avoided_or_named) {
  Control control = heating("(u^4 - 293^4)/1e8", "(u - 293)^2 + 1e3*q^2");
  control.boundary_values.clear();
  control.control_lower_bound = 0.0;
  const MeshSolution unaided = converge(control, 4);
  BOOST_TEST(highest_state(unaided) == 293, tolerance(1e-9));
  BOOST_TEST(unaided.summary.warnings.empty());

  control.state_initial_guess = -300.0;
  const MeshSolution negative = converge(control, 4);
  BOOST_TEST(highest_state(negative) == -293, tolerance(1e-9));
  BOOST_REQUIRE(negative.summary.warnings.size() == 1U);
  BOOST_TEST(negative.summary.warnings[0].find("unstable") != std::string::npos);

  // The wiggles of strong convection are no instability.
  BOOST_TEST(converge(heating("100*ux + u^3", "(u - 1)^2 + 1e-4*q^2"), 4).summary.warnings.empty());
}

BOOST_AUTO_TEST_CASE(the_state_equation_is_named_where_it_is_the_cause) {
  const auto says_singular = [](const std::string &message) {
    return message.find("state equation") != std::string::npos && message.find("singular") != std::string::npos;
  };
  Control control = heating("0", "(u - cos(pi*x))^2 + 1e-3*q^2");
  control.boundary_values.clear();
  BOOST_CHECK_EXCEPTION(solve_directly(control, 3), Error,
                        [&](const Error &error) { return says_singular(error.what()); });
  control.state_equation = heating("if(x > 2, 1, 0)*u", "u").state_equation;
  const Summary hidden = solve_directly(control, 3);
  BOOST_TEST((hidden.status != Status::converged && says_singular(hidden.message)), hidden.message);

  const Summary beyond_fold = solve_directly(tracking("-10*exp(u)"), 3);
  BOOST_TEST(to_string(beyond_fold.status) == "evaluation-error");
  BOOST_TEST(beyond_fold.message.find("no solution of the state equation") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_stop_is_heard_inside_a_state_solve) {
  const auto problem = make_problem(refined({}, 4), tracking("u^3"));
  Options options;
  options.time_limit = 0;
  const internal::Watchdog watchdog(options, problem->space().communicator());
  BOOST_CHECK_THROW(problem->objective(Vector(problem->space().n_owned(), 100)), internal::Ending);
}

BOOST_AUTO_TEST_SUITE_END()
