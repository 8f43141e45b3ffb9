#include <wsm/core/derivative_check.h>
#include <wsm/fem/lambda_density.h>

#include "fem_testing.h"

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

/// From a separate solve with the same elements on 32 cells a side.
constexpr double torsion_energy = -0.4180910877;

Energy torsion(const std::string &factor = "1") {
  Energy energy = clamped(factor + "*(0.5*(ux^2 + uy^2) - 5*u)");
  energy.lower_bound = formula("-min(x, 1 - x, y, 1 - y)");
  energy.upper_bound = formula("min(x, 1 - x, y, 1 - y)");
  return energy;
}

/// u = max(r^2 - 1/4, 0)^2
Energy bubble(int dim) {
  const std::string s = dim == 2 ? "(x^2 + y^2)" : "(x^2 + y^2 + z^2)";
  Energy energy = clamped(dim == 2 ? "0.5*(ux^2 + uy^2) + max(16*" + s + " - 2, 2)*u"
                                   : "0.5*(ux^2 + uy^2 + uz^2) + max(20*" + s + " - 3, 2)*u",
                          dim);
  energy.exact_solution = formula("max(" + s + " - 0.25, 0)^2");
  energy.boundary_values = {{"all", *energy.exact_solution}};
  energy.lower_bound = 0.0;
  return energy;
}

Status ending(const Energy &energy) {
  Mesh mesh(Domain{});
  return solve_coarse_to_fine(mesh, 5, energy, watched()).summary.status;
}

} // namespace

BOOST_AUTO_TEST_SUITE(energies)

BOOST_AUTO_TEST_CASE(every_method_and_unit_gives_the_same_torsion) {
  for (const Method method : {Method::newton, Method::quasi_newton, Method::gradient, Method::classic})
    BOOST_TEST(converge(torsion(), 5, {}, watched(method)).summary.last.objective == torsion_energy,
               tolerance(method == Method::classic ? 1e-6 : 1e-9));
  BOOST_TEST(converge(torsion("1e-12"), 5).summary.last.objective == 1e-12 * torsion_energy, tolerance(1e-9));
  BOOST_TEST(converge(torsion("1e11"), 5).summary.last.objective == 1e11 * torsion_energy, tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(errors_fall_at_their_order_and_iterations_do_not_grow) {
  for (const auto &[dim, degree, first] : {std::tuple(2, 1, 4), std::tuple(2, 2, 3), std::tuple(3, 1, 2)})
    for (const Domain::Shape shape : {Domain::Shape::box, Domain::Shape::ball}) {
      const MeshSolution coarse = converge(bubble(dim), first, domain(dim, shape), watched(), degree);
      const MeshSolution fine = converge(bubble(dim), first + 2, domain(dim, shape), watched(), degree);
      BOOST_TEST(std::log2(figure(coarse, "errors/h1") / figure(fine, "errors/h1")) / 2 >= (degree == 1 ? 0.9 : 1.4));
      BOOST_TEST(fine.summary.last.number <= 4);
      BOOST_TEST(fine.summary.last.linear_iterations <= 25U);
    }
}

BOOST_AUTO_TEST_CASE(the_multiplier_of_full_contact_is_the_load) {
  Energy energy = clamped("0.5*(ux^2 + uy^2) + 3*u");
  energy.lower_bound = 0.0;
  const MeshSolution solution = converge(energy, 4);
  BOOST_TEST(figure(solution, "contact_force") == 3 * std::pow(15.0 / 16, 2), tolerance(1e-12));
  BOOST_TEST(figure(solution, "peak_pressure") == 3, tolerance(1e-12));
  BOOST_TEST(solution.summary.last.n_active == 15U * 15);
}

// u = x / 2 solves the Robin problem, whose energy is then -1/4.
BOOST_AUTO_TEST_CASE(boundary_energies_and_natural_boundaries) {
  Energy energy = clamped("0.5*(ux^2 + uy^2)");
  energy.boundary_values = {{"left"}};
  energy.boundary_densities = {{"right", density("0.5*u^2 - u")}};
  BOOST_TEST(converge(energy, 4).summary.last.objective == -0.25, tolerance(1e-10));
}

// With natural top and bottom these are problems in x alone, and can be integrated.
BOOST_AUTO_TEST_CASE(degenerate_and_nonconvex_energies_converge) {
  for (const double p : {1.5, 4.0, 8.0}) {
    Energy energy = clamped("(ux^2 + uy^2)^(" + std::to_string(p) + "/2)/" + std::to_string(p) + " - u");
    energy.boundary_values = {{"left"}};
    const double conjugate = p / (p - 1);
    BOOST_TEST(converge(energy, 6).summary.last.objective == -1 / (conjugate * (conjugate + 1)), tolerance(1e-3));
  }
  // The start is a saddle. Two half interfaces cost 2 sqrt(2) / 3 times their width.
  Energy well = clamped("0.5*0.04^2*(ux^2 + uy^2) + (u^2 - 1)^2/4");
  well.boundary_values = {{"left, right"}};
  BOOST_TEST(converge(well, 7).summary.last.objective == 0.04 * 2 * std::sqrt(2) / 3, tolerance(2e-3));
}

// A load of 1e12 presses the left half onto the floor. The right half is a string of length 1/2 under the load 1,
// whose energy is -1/192.
BOOST_AUTO_TEST_CASE(a_huge_reaction_does_not_hide_the_rest) {
  Energy energy = clamped("0.5*(ux^2 + uy^2) + if(x < 0.5, 1e12, -1)*u");
  energy.boundary_values = {{"left, right"}};
  energy.lower_bound = 0.0;
  for (const Method method : {Method::newton, Method::gradient})
    BOOST_TEST(converge_directly(energy, 6, method).last.objective == -1.0 / 192, tolerance(2e-3));
}

BOOST_AUTO_TEST_CASE(saddles_are_left_on_a_fine_mesh_too) {
  Energy crest = clamped("ux^2 + uy^2 + sin(u)");
  crest.boundary_values.clear();
  crest.initial_guess = M_PI / 2;
  BOOST_TEST(converge_directly(crest, 6).last.objective == -1, tolerance(1e-9));
  crest.lower_bound = M_PI / 2;
  BOOST_TEST(converge_directly(crest, 6, Method::quasi_newton).last.objective == -1, tolerance(1e-9));

  // Here the Hessian vanishes too.
  Energy flat = clamped("(ux^2 + uy^2)^2 - u^3");
  BOOST_TEST(converge_directly(flat, 4).last.objective < 0);

  // Symmetry keeps the iterates on the second eigenfunction.
  Energy mode = clamped("ux^2 + uy^2");
  mode.constraints = parse_field_constraints("integral(u^2) = 1", scope(2), {"u"}, 2);
  mode.initial_guess = formula("sin(2*pi*x)*sin(pi*y)");
  const Summary lowest = converge_directly(mode, 6);
  BOOST_TEST(lowest.last.objective == 2 * M_PI * M_PI, tolerance(1e-3));
  BOOST_TEST(lowest.warnings.empty());
}

// Bratu's problem in x alone has its fold at 3.51383. Below it, the largest value is 2 log cosh(t / 4), where
// t = sqrt(2 load) cosh(t / 4).
BOOST_AUTO_TEST_CASE(a_minimum_near_a_fold_is_not_jumped_over) {
  Energy energy = clamped("0.5*(ux^2 + uy^2) - 3.5137*exp(u)");
  energy.boundary_values = {{"left, right"}};
  double t = 0;
  for (int k = 0; k < 100000; ++k)
    t = std::sqrt(2 * 3.5137) * std::cosh(t / 4);
  const Summary summary = converge_directly(energy, 7);
  double highest = summary.solution.empty() ? 0 : *std::max_element(summary.solution.begin(), summary.solution.end());
  MPI_Allreduce(MPI_IN_PLACE, &highest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  BOOST_TEST(highest == 2 * std::log(std::cosh(t / 4)), tolerance(1e-2));
}

BOOST_AUTO_TEST_CASE(only_an_unbalanced_free_field_is_unbounded) {
  Energy energy = clamped("ux^2 + uy^2 - cos(pi*x)*u");
  energy.boundary_values.clear();
  BOOST_TEST(converge(energy, 8).summary.last.objective == -1 / (8 * M_PI * M_PI), tolerance(1e-4));
  for (const char *unbalanced : {"ux^2 + uy^2 - u", "ux^2 + uy^2 + ux^4 - u", "-u"}) {
    energy.density = density(unbalanced);
    BOOST_TEST(to_string(ending(energy)) == "unbounded");
  }
}

BOOST_AUTO_TEST_CASE(constraints_on_integrals_and_points) {
  const auto constrained = [](Energy energy, const std::string &constraints) {
    energy.constraints = parse_field_constraints(constraints, scope(2), {"u"}, 2);
    return energy;
  };
  const Summary mode = converge(constrained(clamped("ux^2 + uy^2"), "integral(u^2) = 1"), 6).summary;
  BOOST_TEST(mode.last.objective == 2 * M_PI * M_PI, tolerance(1e-3));
  BOOST_TEST(mode.multipliers[0] == -mode.last.objective, tolerance(1e-7));

  // A string through the point (0.25, 1) has the energy 4 + 4/3; the ratio of the two values only restates that.
  Energy string = clamped("ux^2 + 1e9*uy^2");
  string.boundary_values = {{"left, right"}};
  string.initial_guess = formula("x*(1 - x)");
  string = constrained(string, "u(0.25, 0.3) >= 1; u(0.5, 0.5)/u(0.25, 0.5) <= 0.7");
  BOOST_TEST(converge(string, 2).summary.last.objective == 16.0 / 3, tolerance(1e-5));

  // The cheapest way to fill 0.125 of the square is the triangle x + y <= 0.5.
  Energy bathtub = constrained(clamped("(x + y)*u"), "integral(u) = 0.125; integral(2*u) = 0.25");
  bathtub.boundary_values.clear();
  bathtub.lower_bound = 0.0;
  bathtub.upper_bound = 1.0;
  BOOST_TEST(converge(bathtub, 5).summary.last.objective == 0.125 / 3, tolerance(5e-3));
  BOOST_TEST(to_string(ending(constrained(bathtub, "integral(u) >= 2"))) == "infeasible");
}

BOOST_AUTO_TEST_CASE(a_lambda_gives_the_formulas_result) {
  Energy energy = torsion();
  energy.density =
      lambda_density<2>([](const Point &, const auto &u, auto &f) { f = 0.5 * dot_gradients(u, u) - 5 * u.value; });
  BOOST_TEST(converge(energy, 5).summary.last.objective == torsion_energy, tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(the_checker_tells_a_gradient_from_a_derivative) {
  struct Confused : Problem {
    explicit Confused(Problem &right) : right(right) {}
    const Space &space() const override { return right.space(); }
    double objective(const Vector &u) override { return right.objective(u); }
    Covector derivative(const Vector &u) override { return Covector(space().riesz_map(right.derivative(u)).values()); }
    Problem &right;
  };
  Mesh mesh = refined({}, 2, {2, true});
  refine_near_origin(mesh, 0.4);
  Energy energy = clamped("sqrt(1 + ux^2 + uy^2) + exp(x*u)");
  energy.constraints = parse_field_constraints("integral(x*u^2)/integral(2 + u) <= 1", scope(2), {"u"}, 2);
  const auto problem = make_problem(mesh, energy);
  const DerivativeReport report = check_derivatives(*problem, problem->initial_guess());
  BOOST_TEST(report.passed(), report.to_string());
  Confused confused(*problem);
  BOOST_TEST(!check_derivatives(confused, problem->initial_guess()).tests.at(0).passed);
}

BOOST_AUTO_TEST_CASE(indicators_vanish_on_a_flat_obstacle) {
  Mesh mesh(Domain{}, {1, true});
  const MeshSolution solution = solve_coarse_to_fine(mesh, 5, bubble(2));
  const std::vector<double> indicators = solution.problem->error_indicators(solution.summary.solution);
  // A quarter disk of radius 0.5 holds 201 cells, less a layer at its edge.
  const double n_zero =
      mesh.communicator().sum(static_cast<double>(std::count(indicators.begin(), indicators.end(), 0.0)));
  BOOST_TEST((n_zero >= 170 && n_zero <= 215));
}

BOOST_AUTO_TEST_CASE(an_exception_in_one_ranks_cells_reaches_every_rank) {
  const auto says = [](const std::exception &error) { return std::string(error.what()) == "in the corner"; };
  Energy energy = clamped("u^2");
  energy.density = lambda_density<2>([](const Point &x, const auto &u, auto &f) {
    if (x[0] > 0.9 && x[1] > 0.9)
      throw std::domain_error("in the corner");
    f = u.value * u.value;
  });
  BOOST_CHECK_EXCEPTION(ending(energy), std::exception, says);

  Options options;
  options.callback = [](const Iteration &, const Vector &) {
    int rank = 0, size = 1;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (rank == size - 1)
      throw std::domain_error("in the corner");
  };
  BOOST_CHECK_EXCEPTION(converge(torsion(), 3, {}, options), std::exception, says);
}

BOOST_AUTO_TEST_SUITE_END()
