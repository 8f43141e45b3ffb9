#include "formula/model_text.h"
#include "formula/vocabulary.h"
#include "formula/weak_form.h"
#include "formula_testing.h"

#include <wsm/core/problem.h>

using namespace wsm;
using namespace wsm::internal;
using namespace wsm::formula_testing;

namespace {

Scope plane() {
  Scope scope{{"x", "y"}};
  Vocabulary::edit(scope).dimension = 2;
  return scope;
}

/// With 2, 3, 5 and so on for the variables in the order of their names.
double at_primes(const Formula &formula) {
  const std::vector<std::string> names = formula.variables();
  std::vector<double> primes = {2, 3, 5, 7, 11, 13};
  primes.resize(names.size());
  return Evaluator({formula}, names)(primes)[0];
}

} // namespace

struct DeclaredModel {
  DeclaredModel() {
    components = component_names(parse_declarations("q: scalar on top; a: number", scope));
    states = parse_declarations("u; v: vector; c: number", scope);
    for (const std::string &name : component_names(states))
      components.push_back(name);
    add_test_functions(with_tests = scope, states);
    scope.vocabulary = with_tests.vocabulary;
  }

  Scope scope = plane(), with_tests;
  std::vector<Declaration> states;
  std::vector<std::string> components;
};

BOOST_FIXTURE_TEST_SUITE(model_text, DeclaredModel)

BOOST_AUTO_TEST_CASE(declarations) {
  Scope fresh = plane();
  const auto declared =
      parse_declarations("u; a, b: number; m: vector(3) on \"top part\", 7 degree 1; w: vector;", fresh);
  BOOST_TEST(component_names(declared) ==
             (std::vector<std::string>{"u", "a", "b", "m[0]", "m[1]", "m[2]", "w[0]", "w[1]"}));
  BOOST_TEST((declared[2].is_number && declared[3].place == "top part, 7" && declared[3].degree == 1));
  check_refusals(
      [](const std::string &text) {
        Scope empty = plane();
        parse_declarations(text, empty);
      },
      {{"u; u", 3, "already"},
       {"x", 0, "coordinate"},
       {"k; kx: number", 3, "slope"},
       {"kx: number; k", 12, "slope"},
       {"sin", 0, "function"},
       {"u: tensor", 3, "vector(3)"},
       {"m: vector(1.5)", 10, "whole number"},
       {"a: number on top", 10, "neither"},
       {"p: scalar degree 3", 17, "degree"},
       {"u v", 2, "';'"},
       {"adjoint_u", 0, "result"}});
}

BOOST_AUTO_TEST_CASE(an_equation_is_split_by_state_with_its_factors_inside) {
  const auto terms = parse_weak_form(
      "2*integral(u*test(u) + c*test(v)[1], top) + test(c)*(integral(u) - a) = a*test(u)(0.5, 1)", with_tests, states);
  BOOST_REQUIRE_EQUAL(terms.size(), 5);
  const std::vector<double> expected = {2 * 2 * 3, 2 * 2 * 3, 2 * 3, -2 * 3, -2 * 3};
  for (std::size_t k = 0; k < terms.size(); ++k) {
    BOOST_TEST(at_primes(terms[k].term.integrand.value_or(0)) == expected[k]);
    BOOST_TEST(terms[k].term.place == (k < 2 ? "top" : ""));
    BOOST_TEST(terms[k].term.point.size() == (k == 3 ? 2 : 0));
    BOOST_TEST(terms[k].is_plain == (k == 4));
  }
  check_refusals([&](const std::string &text) { parse_weak_form(text, with_tests, states); },
                 {{"integral(u*test(u)) + integral(u*test(u)^2)", 22, "not linear"},
                  {"integral(test(u)*test(v)[0])", 0, "not linear"},
                  {"integral(if(test(u) > 0, 1, 2))", 0, "not linear"},
                  {"integral(u*test(u) - 1)", 0, "no test function"},
                  {"integral(u)*integral(test(u))", 0, "c: number"},
                  {"integral(q*test(q))", 11, "States"},
                  {"integral(test(ux))", 9, "grad(test(u))"},
                  {"integral(u*test(v))", 0, "vector of 2"},
                  {"u*test(u)", 0, "integral"}});
  check_refusals([&](const std::string &text) { parse_objective(text, scope); },
                 {{"integral(test(u))", 9, "only in the Equation"}, {"a; a", 1, "one objective"}});
}

BOOST_AUTO_TEST_CASE(constraints_with_a_field_outside_hold_at_nodes) {
  const auto [listed, pointwise] = parse_model_constraints(
      "a >= u(0, 0); x <= q <= inf on top; -a <= u <= a; v >= 0; integral(v) = [1, 2]", scope, components);
  BOOST_REQUIRE_EQUAL(listed.size(), 3);
  BOOST_TEST((listed[2].first == 5 && listed[2].second.lower == 2 && listed[2].second.terms.size() == 1));
  BOOST_REQUIRE_EQUAL(pointwise.size(), 5);
  BOOST_TEST((pointwise[0].place == "top" && pointwise[0].lower.depends_on("x")));
  BOOST_TEST((pointwise[0].upper.constant() == infinity));
  BOOST_TEST((at_primes(pointwise[1].function) == 3 + 2 && pointwise[1].lower.constant() == 0.0));
  BOOST_TEST((at_primes(pointwise[2].function) == 3 - 2 && pointwise[2].upper.constant() == 0.0));
  BOOST_TEST((pointwise[4].function.depends_on("v[1]") && pointwise[4].number == 4 && pointwise[4].entry == 1U));
  check_refusals([&](const std::string &text) { parse_model_constraints(text, scope, components); },
                 {{"u <= 1; norm(grad(u)) <= 1", 8, "gradient"},
                  {"u <= integral(u)", 0, "number a"},
                  {"a <= x", 0, "coordinates"},
                  {"integral(u) <= 1 on top", 0, "place"},
                  {"v <= [1, 2, 3]", 2, "vector of 3"},
                  {"u <= 1 at (0, 0)", 7, "u(0, 0.5)"}});
}

BOOST_AUTO_TEST_CASE(values_are_given_component_by_component) {
  const auto values =
      parse_boundary_values("v = [a, y] on left, 3; v[1] = 0 at (1, 0.5); u = q on top", scope, components);
  BOOST_REQUIRE_EQUAL(values.size(), 4);
  BOOST_TEST((values[1].component == "v[1]" && values[1].place == "left, 3" && values[1].value.depends_on("y")));
  BOOST_TEST(values[2].point == (std::vector<double>{1, 0.5}));
  check_refusals([&](const std::string &text) { parse_boundary_values(text, scope, components); },
                 {{"left: 0", 0, "u = 0 on left"},
                  {"u = 0", 5, "on all"},
                  {"ux = 0 on top", 0, "components"},
                  {"u = [0, 0] on top", 4, "vector of 2"},
                  {"u = qx on top", 4, "without gradients"},
                  {"u = 0,5 on top", 5, "decimal comma"},
                  {"u = 0 at (x, 0)", 10, "coordinate"}});
  check_refusals([&](const std::string &text) { parse_field_values(text, scope, components); },
                 {{"0.5", 0, "u = 1"}, {"u = q", 4, "coordinates alone"}});
}

BOOST_AUTO_TEST_SUITE_END()
