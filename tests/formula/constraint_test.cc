#include "formula_testing.h"

#include <wsm/formula/constraint.h>

#include <boost/test/unit_test.hpp>

using namespace wsm;
using namespace wsm::formula_testing;

namespace {

std::vector<ConstraintFormula> on_variables(const std::string &text) {
  return parse_constraints(text, {xyu});
}

std::vector<ConstraintFormula> on_fields(const std::string &text) {
  Scope scope = {xyu};
  parse_definitions("c = 0.25; r = x^2 + y^2", scope);
  return parse_field_constraints(text, scope, {"u"}, 2);
}

double outer_value(const ConstraintFormula &constraint, const std::vector<double> &term_values) {
  std::vector<std::string> names;
  names.reserve(constraint.terms.size());
  for (const FieldTerm &term : constraint.terms)
    names.push_back(term.variable);
  return Evaluator({constraint.function}, names)(term_values)[0];
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_constraint)

BOOST_AUTO_TEST_CASE(signs_and_ranges) {
  struct Case {
    std::string text;
    double lower, function_at_3_5, upper;
  };
  const double inf = INFINITY;
  const std::vector<Case> cases = {
      {"x >= 2", 2, 3, inf},          {"2 <= x", -inf, -3, -2},    {"2 >= x", -2, -3, inf},
      {"x < 2", -inf, 3, 2},          {"x > y", 0, -2, inf},       {"x = y", 0, -2, 0},
      {"2 == x", -2, -3, -2},         {"1 <= x*y <= 2", 1, 15, 2}, {"2 >= x > -1", -1, 3, 2},
      {"-inf <= x <= 1", -inf, 3, 1}, {"1 <= x <= 1", 1, 3, 1},    {"if(x < y, x, y) \u2264 1", -inf, 3, 1}};
  for (const Case &expected : cases)
    BOOST_TEST_CONTEXT(expected.text) {
      const ConstraintFormula constraint = on_variables(expected.text).at(0);
      BOOST_TEST(constraint.lower == expected.lower);
      BOOST_TEST(value(constraint.function, 3, 5) == expected.function_at_3_5);
      BOOST_TEST(constraint.upper == expected.upper);
    }
}

BOOST_AUTO_TEST_CASE(lists_keep_their_text) {
  BOOST_TEST(on_variables(" ").empty());
  const auto list = on_variables(" x <= \u03c0 ;\u2212y = x\u00b2;");
  BOOST_REQUIRE(list.size() == 2U);
  BOOST_TEST(list[0].text == "x <= \u03c0");
  BOOST_TEST(list[1].text == "\u2212y = x\u00b2");
}

BOOST_AUTO_TEST_CASE(integrals) {
  const ConstraintFormula centre = on_fields("integral(r*u)/integral(u) + c*integral(u) = 0.3").at(0);
  BOOST_REQUIRE(centre.terms.size() == 2U);
  BOOST_TEST(value(centre.terms[0].integrand.value_or(0), 1, 2, 3) == 15);
  BOOST_TEST(outer_value(centre, {2, 4}) == 1.5);
  BOOST_CHECK_THROW(Formula::parse(centre.terms[0].variable, {{centre.terms[0].variable}}), FormulaError);
  BOOST_TEST(on_fields("if(c > 1, integral(u), u(0, 0)) = 1").at(0).terms.size() == 1U);
}

BOOST_AUTO_TEST_CASE(point_values) {
  const ConstraintFormula drop = on_fields("integral(u) = 1; u(0.2,0.2) - u(2*c, 1) <= 0").at(1);
  BOOST_REQUIRE(drop.terms.size() == 2U);
  BOOST_TEST(!drop.terms[1].integrand.has_value());
  BOOST_TEST(drop.terms[1].field == "u");
  BOOST_TEST((drop.terms[1].point == std::vector<double>{0.5, 1}));
  BOOST_TEST(outer_value(drop, {2, 5}) == -3);
}

BOOST_AUTO_TEST_CASE(mistakes) {
  check_refusals(on_variables, {{"x + y", 5, "compares nothing"},
                                {"x != 1", 2, "'!='"},
                                {"y <= x <= 1", 0, "Split"},
                                {"0 <= x >= 1", 7, "Split"},
                                {"0 = x = 0", 6, "Split"},
                                {"0 < x < y < 1", 10, "Split"},
                                {"2 <= x <= 1", 0, "cross"},
                                {"1 >= x >= 2", 0, "cross"},
                                {"1 <= 2", 0, "only constants"},
                                {"x >= inf", 0, "No finite"},
                                {"x <= 0/0", 5, "NaN"},
                                {"0.2 <= x <= 0,5", 13, "decimal comma"},
                                {"x <= 1, y <= 1", 6, "';'"},
                                {"x <= 1 and y <= 1", 7, "';'"},
                                {"integral(u) = 1", 0, "'integral'"}});
  check_refusals(on_fields, {{"u <= 1", 0, "integral(...)"},
                             {"integral(u) <= r", 15, "'r' varies"},
                             {"integral(integral(u)) = 1", 9, "inside"},
                             {"integral(u - u(0, 0)) = 1", 13, "inside"},
                             {"u(x, 0) = 1", 2, "constants"},
                             {"u(0.5) = 1", 0, "2 arguments"},
                             {"u(0,5, 0,5) = 1", 3, "decimal comma"},
                             {"u(inf, 0) = 1", 2, "finite"},
                             {"integal(u) = 1", 0, "'integral'"},
                             {"x(0, 0) = 1", 0, "not a function"}});
}

BOOST_AUTO_TEST_SUITE_END()
