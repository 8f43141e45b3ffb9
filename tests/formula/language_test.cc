#include "formula_testing.h"

#include <boost/test/unit_test.hpp>

#include <locale>

using namespace wsm;
using namespace wsm::formula_testing;

namespace {

/// Checks each text at x = 2, y = 3, u = -0.5, both compiled and folded to a constant.
void check_values(const std::vector<std::pair<std::string, double>> &cases) {
  for (const auto &[text, expected] : cases)
    BOOST_TEST_CONTEXT(text) {
      const Formula formula = parse(text);
      BOOST_TEST(close(value(formula, 2, 3, -0.5), expected));
      BOOST_TEST(close(formula.substitute({{"x", 2}, {"y", 3}, {"u", -0.5}}).constant().value_or(NAN), expected));
    }
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_language)

BOOST_AUTO_TEST_CASE(operators) {
  check_values({{"1 + x*y", 7},
                {"x - y - 1", -2},
                {"12/x/y", 2},
                {"-x^2", -4},
                {"x^y^2", 512},
                {"x**y**2", 512},
                {"2^-1", 0.5},
                {"x^-1*y", 1.5},
                {"x^-x^2", 0.0625},
                {"x*-y", -6},
                {"+x - -y", 5},
                {"(-x)^y", -8},
                {"u^-3", -8},
                {"(-x)^17", -131072},
                {"(2*x)^2.5", 32},
                {"(2*x)^-1.5", 0.125},
                {"x;", 2},
                {"1/inf", 0}});
}

BOOST_AUTO_TEST_CASE(functions) {
  check_values({{"sin(pi/6)", 0.5},
                {"cos(pi/y)", 0.5},
                {"tan(pi/x^2)", 1},
                {"asin(u)", -pi / 6},
                {"acos(u)", 2 * pi / 3},
                {"atan(x - 1)", pi / 4},
                {"atan2(x, -x)", 0.75 * pi},
                {"sinh(log(x))", 0.75},
                {"cosh(log(x))", 1.25},
                {"tanh(log(x))", 0.6},
                {"exp(asinh(y/4))", 2},
                {"exp(acosh(2.5/x))", 2},
                {"exp(atanh(y/5))", 2},
                {"sqrt(8*x)", 4},
                {"abs(u)", 0.5},
                {"erf(-u)", 0.5204998778130465},
                {"min(y, x, 7)", 2},
                {"max(1,x,y)", 3},
                {"max(0,5*x)", 10},
                {"min(1,2,3)", 1}});
}

BOOST_AUTO_TEST_CASE(conditions) {
  const std::vector<std::pair<std::string, double>> cases = {{"x < 2", 0},
                                                             {"x <= 2", 1},
                                                             {"y > x", 1},
                                                             {"x >= y", 0},
                                                             {"x == 2", 1},
                                                             {"x != 2", 0},
                                                             {"x < y && u > 0", 0},
                                                             {"x < y || u > 0 && y < 0", 1},
                                                             {"(x < y or u > 0) and y < 0", 0},
                                                             {"x < y or u < 0", 1},
                                                             {"(x + 1)*2 > (y)", 1}};
  for (const auto &[condition, holds] : cases)
    check_values({{"if(" + condition + ", 1, 0)", holds}});
  check_values({{"if(u < 0, 1, sqrt(u))", 1}});
}

BOOST_AUTO_TEST_CASE(numbers_in_any_locale) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  check_values({{"1e-3", 0.001},
                {"1d-3", 0.001},
                {"1D-3", 0.001},
                {"1.5E+2", 150},
                {".5", 0.5},
                {"5.", 5},
                {"5.e1", 50},
                {"1e-999", 0}});
  std::locale::global(before);
}

BOOST_AUTO_TEST_CASE(signs_pasted_from_a_paper) {
  check_values({{"x \u2212 y", -1},
                {"x\u2013y", -1},
                {"1e\u22121", 0.1},
                {"x\u00a0+\u2009y\u202f", 5},
                {"x\u00d7y", 6},
                {"x\u00b7y\u22c5x", 12},
                {"2*\u03c0", 2 * pi},
                {"-x\u00b2 + y\u00b3", 23},
                {"if(x \u2264 2, 1, 0)", 1},
                {"if(x \u2265 y, 1, 0)", 0},
                {"x\t+\r\ny", 5}});
}

BOOST_AUTO_TEST_CASE(nan_is_never_hidden) {
  for (const char *text :
       {"0*sqrt(u)", "sqrt(u) - sqrt(u)", "sqrt(u)^0", "1^sqrt(u)", "0/sqrt(u)", "sqrt(u)^2", "0*inf",
        "min(sqrt(u), 1)", "min(1, sqrt(u))", "max(sqrt(u), 1)", "max(1, sqrt(u))", "if(sqrt(u) < 1, 1, 1)",
        "if(sqrt(u) != 1, 1, 2)", "if(u < 0 || log(u) > 0, 1, 2)", "if(u > 0 && log(u) > 0, 1, 2)"})
    BOOST_TEST_CONTEXT(text) {
      BOOST_TEST(std::isnan(value(parse(text), 0, 0, -1)));
      BOOST_TEST(std::isnan(parse(text).substitute({{"u", -1}}).constant().value_or(0)));
    }
}

BOOST_AUTO_TEST_CASE(mistakes) {
  check_refusals(parse, {{"0,5*x", 1, "decimal comma"},
                         {"x*(0,5 + y)", 4, "decimal comma"},
                         {"sin(0,5)", 5, "decimal comma"},
                         {"max(x, 0,5)", 8, "decimal comma"},
                         {"x, y", 1, "comma"},
                         {"if(1<x<2, 1, 0)", 6, "chained"},
                         {"2x", 1, "2*x"},
                         {"2(x)", 1, "operator is missing"},
                         {"1.2.3", 3, "operator is missing"},
                         {"x(2)", 0, "not a function"},
                         {"x + foo", 4, "'foo'"},
                         {"foo", 0, "x, y, u"},
                         {"sqtr(x)", 0, "'sqrt'"},
                         {"Pi", 0, "'pi'"},
                         {"ln(x)", 0, "log(x)"},
                         {"sin x", 0, "parentheses"},
                         {"sin()", 0, "1 argument"},
                         {"atan2(x)", 0, "2 arguments"},
                         {"min(x)", 0, "2 or more"},
                         {"if(x < 0, 1)", 0, "3 arguments"},
                         {"if(x, 1, 2)", 3, "condition"},
                         {"if(x = 0, 1, 2)", 5, "=="},
                         {"(x < 0)*u", 3, "if("},
                         {"x < 0", 2, "if("},
                         {"1e999", 0, "overflow"},
                         {"", 0, "empty"},
                         {"x +", 3, "text ends"},
                         {"2*(x + 1", 2, "never closed"},
                         {"x)", 1, "no matching"},
                         {"x; y", 1, "';'"},
                         {"[x]", 0, "parentheses"},
                         {"\u2212x\u00a0+ z", 8, "'z'"},
                         {"x\u00b2\u00b3", 3, "superscript"},
                         {"2\u03c0", 1, "operator is missing"},
                         {"x + \u03b1", 4, "U+03B1"},
                         {"x \xe2\x88", 2, "UTF-8"},
                         {std::string("x\0", 2), 1, "U+0000"}});
}

BOOST_AUTO_TEST_CASE(definitions) {
  Scope scope = {xyu};
  parse_definitions("c = 5; r = sqrt(x^2 + y^2); w = c*r; d = c + 1;", scope, {{"c", 2}});
  BOOST_TEST(value(Formula::parse("w + u", scope), 3, 4, 1) == 11);

  scope.variables = {"x"};
  BOOST_TEST((Formula::parse("d", scope).constant() == 3.0));
  check_refusals([&](const std::string &text) { Formula::parse(text, scope); }, {{"1 + w", 4, "'w' depends on 'y'"}});

  const auto define = [](const std::string &text) {
    Scope fresh = {xyu};
    parse_definitions(text, fresh);
  };
  check_refusals(define, {{"a = 1; a = 2", 7, "already defined"},
                          {"x = 1", 0, "a variable"},
                          {"sin = 1", 0, "a function"},
                          {"pi = 3", 0, "constant"},
                          {"a = b; b = 1", 4, "'b'"},
                          {"a = a", 4, "'a'"},
                          {"f(x) = x", 1, "no arguments"},
                          {"a = 1, b = 2", 5, "';'"},
                          {"a = 1 b = 2", 6, "';'"},
                          {"a = 0,5", 5, "decimal comma"},
                          {"a =", 3, "text ends"}});
}

BOOST_AUTO_TEST_CASE(variables_and_substitution) {
  const Formula formula = parse("y*sin(x) + if(1 < 0, u, 2)");
  BOOST_TEST((formula.variables() == std::vector<std::string>{"x", "y"}));
  BOOST_TEST(formula.depends_on("x"));
  BOOST_TEST(!formula.depends_on("u"));
  const Formula x = Formula::variable("x");
  const Formula y = Formula::variable("y");
  BOOST_TEST(value((-x / y + 2 * y - 1).substitute({{"x", y}, {"y", x}}), 2, 6) == 0);
}

BOOST_AUTO_TEST_CASE(degree) {
  const std::vector<std::pair<std::string, int>> cases = {
      {"sin(x)", 0},      {"u/x - 1", 1},  {"(u*y + 1)^3", 6}, {"if(x < 0, u^2, 2*u^2)", 2},
      {"max(x, 2)*u", 1}, {"abs(u)", -1},  {"max(u, 0)", -1},  {"if(u < 0, 1, 2)", -1},
      {"1/u", -1},        {"u^1.5", -1},   {"u^-2", -1},       {"u^x", -1},
      {"2^u", -1},        {"u^1e300", -1}, {"u^inf", -1}};
  for (const auto &[text, expected] : cases)
    BOOST_TEST(parse(text).degree({"u", "y"}).value_or(-1) == expected, text);
}

BOOST_AUTO_TEST_SUITE_END()
