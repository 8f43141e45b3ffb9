#include <wsm/core/derivative_check.h>
#include <wsm/fem/lambda_density.h>
#include <wsm/fem/model.h>

#include "fem/model/stage_order.h"
#include "fem_testing.h"

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

/// Its fields are called a, b, c and d in the formula.
Model::Term term(const std::string &text, const std::vector<std::string> &components, int dim = 2) {
  std::vector<std::string> letters = {"a", "b", "c", "d"};
  letters.resize(components.size());
  return {density(text, dim, letters), components};
}

} // namespace

BOOST_AUTO_TEST_SUITE(models)

// -u'' = 0 with u(0) = 0 and the flux q at x = 1 gives u = q x, so the cost (q - 1)^2 / 3 + q^2 is least at 1/4.
BOOST_AUTO_TEST_CASE(lambdas_on_a_boundary_and_with_a_number) {
  for (const Model::Field &flux : {Model::Field{"q", 1, "right"}, Model::Field::number("q")}) {
    Model model;
    model.unknowns = {flux};
    model.states = {{"u"}};
    model.equation = {
        {lambda_density<2, 2>([](const Point &, const auto &u, const auto &v, auto &f) { f = dot_gradients(u, v); }),
         {"u", "test(u)"}},
        {lambda_density<2, 2>([](const Point &, const auto &q, const auto &v, auto &f) { f = -q.value * v.value; }),
         {"q", "test(u)"},
         "right"}};
    model.boundary_values = {{"u", "left"}};
    model.objective.terms = {
        {lambda_density<2>([](const Point &x, const auto &u, auto &f) { f = (u.value - x[0]) * (u.value - x[0]); }),
         {"u"}},
        {lambda_density<2>([](const Point &, const auto &q, auto &f) { f = q.value * q.value + dot_gradients(q, q); }),
         {"q"},
         "right"}};
    const auto [problem, summary] = converge(model, 4);
    BOOST_TEST(summary.last.objective == 0.25, tolerance(1e-10));
    BOOST_TEST(check_derivatives(*problem, summary.solution).passed());
  }
}

BOOST_AUTO_TEST_CASE(states_are_ordered_by_what_their_equations_need) {
  Model model;
  model.states = {{"w"}, {"v"}, {"r"}, {"p"}};
  model.equation = {term("(a - if(b > 0, 1, 0))*c", {"w", "p", "test(w)"}),
                    term("(a + b*c)*d", {"v", "p", "r", "test(v)"}),
                    term("a*b + c*d", {"r", "test(r)", "v", "test(p)"})};
  const std::vector<std::vector<std::size_t>> expected = {{2}, {1, 3}, {0}};
  BOOST_TEST((internal::order_stages(model) == expected));
  model.states.push_back({"idle"});
  BOOST_CHECK_THROW(internal::order_stages(model), Error);
}

// Linear elements hold a linear function, also beside hanging nodes, so its projection onto them is exact. They have
// no x^2, which the mesh's own elements do.
BOOST_AUTO_TEST_CASE(degree_one_on_a_mesh_of_degree_two) {
  for (const int dim : {2, 3}) {
    Mesh mesh = refined(domain(dim), 1, {2, true});
    refine_near_origin(mesh, 0.3);
    refine_near_origin(mesh, 0.2);
    const auto least_miss = [&](const std::string &target, int degree) {
      Model model;
      model.unknowns = {{"p", 1, {}, degree}};
      model.objective.terms = {term("(a - (" + target + "))^2", {"p"}, dim)};
      const auto problem = make_problem(mesh, model);
      return solve(*problem, problem->initial_guess(), watched()).last.objective;
    };
    BOOST_TEST(least_miss("1 + x - 2*y + 3*x*y", 1) <= 1e-14);
    BOOST_TEST(least_miss("x^2", 2) <= 1e-14);
    BOOST_TEST(least_miss("x^2", 1) >= 1e-4);
  }
}

// The mode cos(pi x) on the top has the eigenvalue 1 + pi^2 in its H1.
BOOST_AUTO_TEST_CASE(the_gradient_on_a_surface_is_its_own_riesz_representer) {
  for (const int dim : {2, 3}) {
    Model model;
    model.unknowns = {{"q", 1, "top"}};
    model.objective.terms = {term("cos(pi*x)*a", {"q"}, dim)};
    model.objective.terms[0].place = "top";
    std::vector<double> ratios;
    for (const int refinements : {3, 5}) {
      const Mesh mesh = refined(domain(dim), refinements);
      const auto problem = make_problem(mesh, model);
      const Space &space = problem->space();
      const Covector derivative = problem->derivative(Vector(space.n_owned()));
      const double length = space.norm(space.riesz_map(derivative));
      BOOST_TEST(length == std::sqrt(0.5 / (1 + M_PI * M_PI)), tolerance(std::pow(4.0, -refinements)));
      ratios.push_back(space.dual_norm(derivative) / length);
    }
    BOOST_TEST(ratios[1] == ratios[0], tolerance(0.1));
  }
}

BOOST_AUTO_TEST_CASE(a_model_that_contradicts_itself_is_refused) {
  const Mesh mesh = refined({}, 2);
  const auto refuses = [&](const std::string &words, const std::function<void(Model &)> &change) {
    Model model;
    model.unknowns = {{"u"}, {"q", 1, "top"}};
    model.objective.terms = {term("a^2", {"u"})};
    change(model);
    BOOST_CHECK_EXCEPTION(make_problem(mesh, model), Error, [&](const Error &error) {
      return std::string(error.what()).find(words) != std::string::npos;
    });
  };
  const Formula u = Formula::variable("u"), q = Formula::variable("q");
  refuses("lives elsewhere", [](Model &model) { model.objective.terms = {term("a^2", {"q"})}; });
  refuses("'w'", [](Model &model) { model.objective.terms = {term("a^2", {"w"})}; });
  refuses("twice", [](Model &model) { model.unknowns.push_back({"u"}); });
  refuses("Mesh/Degree", [](Model &model) { model.unknowns[0].degree = 2; });
  refuses("no node at", [](Model &model) { model.boundary_values = {{"u", "", 0.0, {0.3, 0}}}; });
  refuses("another constraint", [&](Model &model) { model.pointwise = {{u, 1.0}, {u, -infinity, 0.0}}; });
  refuses("no node", [&](Model &model) { model.pointwise = {{u - q, 0.0, 0.0, "bottom"}}; });
  refuses("violate", [&](Model &model) {
    model.boundary_values = {{"u", "left", 2.0}};
    model.pointwise = {{u * u, -infinity, 1.0}};
  });
}

BOOST_AUTO_TEST_SUITE_END()
