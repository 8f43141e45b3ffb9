#include "formula_testing.h"

#include <boost/test/unit_test.hpp>

using namespace wsm;
using namespace wsm::formula_testing;

namespace {

/// The derivative by each letter of `variables` in turn.
Formula derivative(const std::string &text, const std::string &variables) {
  Formula formula = parse(text);
  for (const char variable : variables)
    formula = formula.derivative(std::string(1, variable));
  return formula;
}

double central_difference(const Evaluator &evaluator, std::vector<double> point, std::size_t direction) {
  constexpr double step = 1e-6;
  point[direction] += step;
  const double ahead = evaluator(point)[0];
  point[direction] -= 2 * step;
  return (ahead - evaluator(point)[0]) / (2 * step);
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_derivative)

BOOST_AUTO_TEST_CASE(first_and_second_match_central_differences) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const std::string text = random_formula(random, 1 + trial % 3);
    const std::vector<double> point = {uniform(random), uniform(random), uniform(random)};
    for (const char *first : {"", "x", "u"}) {
      const Formula formula = derivative(text, first);
      const Evaluator evaluator({formula}, xyu);
      for (std::size_t i = 0; i < xyu.size(); ++i)
        BOOST_TEST_CONTEXT(text << " by " << first << xyu[i]) {
          const double exact = value(formula.derivative(xyu[i]), point[0], point[1], point[2]);
          BOOST_TEST(close(exact, central_difference(evaluator, point, i), 1e-6));
        }
    }
  }
}

BOOST_AUTO_TEST_CASE(constants_are_recognised) {
  const std::string energy = "0.5*(x^2 + y^2) - 5*u";
  BOOST_TEST((derivative(energy, "xx").constant() == 1.0));
  BOOST_TEST((derivative(energy, "xy").constant() == 0.0));
  BOOST_TEST((derivative(energy, "u").constant() == -5.0));
  BOOST_TEST((derivative(energy, "uu").constant() == 0.0));
  BOOST_TEST((derivative("(u - sin(x))^2/4", "uu").constant() == 0.5));
  BOOST_TEST((derivative("u*u + max(x, 2)*u/exp(y)", "uu").constant() == 2.0));
  BOOST_TEST((derivative("if(x < 0, u, 2*u)", "uu").constant() == 0.0));
  BOOST_TEST((derivative("0*u^4", "u").constant() == 0.0));
}

BOOST_AUTO_TEST_CASE(powers_of_norms_are_smooth_at_zero) {
  for (const char *text : {"(x^2 + y^2)^1.5", "sqrt(x^2 + y^2)^3", "abs(x)^3", "(x*x + y*y)^(2.2/2)", "abs(x)^2.5"})
    for (const char *variables : {"x", "y", "xx", "xy", "yy"})
      BOOST_TEST(value(derivative(text, variables)) == 0, text << " by " << variables);
  BOOST_TEST(value(derivative("(x^2 + y^2)^0.75", "x")) == 0);
  for (const char *text : {"sqrt(x^2 + y^2)^2", "((x^2 + y^2)^0.5)^2", "abs(x)^2"})
    BOOST_TEST(value(derivative(text, "xx")) == 2, text);
  const Formula r = parse("sqrt(x^2 + y^2)");
  BOOST_TEST(value((r * r).derivative("x").derivative("x")) == 2);
}

BOOST_AUTO_TEST_CASE(true_singularities_show) {
  BOOST_TEST(std::isinf(value(derivative("sqrt(x)", "x"))));
  BOOST_TEST(std::isinf(value(derivative("(x^2 + y^2)^0.75", "xx"))));
  BOOST_TEST(std::isnan(value(derivative("max(sqrt(x), 1)", "x"), -1)));
  BOOST_TEST(std::isnan(value(derivative("if(log(x) < 0, u, 2*u)", "u"), -1)));
}

BOOST_AUTO_TEST_CASE(untaken_branch_is_harmless) {
  const std::string text = "x*if(x > 0, x*log(x) + sqrt(x), x^2)";
  BOOST_TEST(value(derivative(text, "x"), -2) == 12);
  BOOST_TEST(value(derivative(text, "xx"), -2) == -12);
}

BOOST_AUTO_TEST_CASE(integer_powers_of_negative_numbers) {
  BOOST_TEST(value(derivative("x^3", "xx"), -2) == -12);
  BOOST_TEST(value(derivative("x^-2", "x"), -2) == 0.25);
  BOOST_TEST(value(derivative("x^40", "xx"), -1) == 40 * 39);
  BOOST_TEST(value(derivative("x^y", "xx"), -2, 3) == -12);
  BOOST_TEST(value(derivative("x^y", "xx"), 0, 1) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
