#include "formula_testing.h"

#include "formula/hoist.h"
#include "formula/text_limits.h"

#include <boost/test/unit_test.hpp>

using namespace wsm;
using namespace wsm::formula_testing;
using internal::expr::max_nesting;

namespace {

std::string repeated(const std::string &text, std::size_t count) {
  std::string result;
  for (std::size_t i = 0; i < count; ++i)
    result += text;
  return result;
}

/// The last of a chain of definitions that starts from x. In `step`, @ is the one before.
Formula last_of_chain(const std::string &step, int length) {
  std::string text = "a0 = x";
  for (int i = 1; i <= length; ++i) {
    text += "; a" + std::to_string(i) + " = ";
    for (const char c : step)
      text += c == '@' ? "a" + std::to_string(i - 1) : std::string(1, c);
  }
  Scope scope = {xyu};
  parse_definitions(text, scope);
  return Formula::parse("a" + std::to_string(length), scope);
}

void check_two_derivatives(const Formula &f, double x, const std::vector<double> &expected) {
  const Formula slope = f.derivative("x");
  BOOST_TEST(Evaluator({f, slope, slope.derivative("x")}, {"x"})({x}) == expected, boost::test_tools::per_element());
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_limits)

BOOST_AUTO_TEST_CASE(nesting) {
  BOOST_TEST(value(parse(repeated("abs(", max_nesting) + "x" + repeated(")", max_nesting)), -2) == 2);
  const std::size_t first_too_deep = max_nesting + 1;
  check_refusals(parse, {{repeated("(", 100000) + "x" + repeated(")", 100000), first_too_deep, "nest"},
                         {repeated("-", 100000) + "x", first_too_deep, "nest"},
                         {repeated("x^", 100000) + "x", 2 * first_too_deep, "nest"},
                         {repeated("sin(", 100000), 4 * first_too_deep, "nest"}});
}

BOOST_AUTO_TEST_CASE(length_and_size) {
  using internal::expr::max_text_bytes;
  using internal::expr::max_tokens;
  check_refusals(parse, {{"x" + std::string(max_text_bytes, ' '), 0, "too long"},
                         {"x" + std::string(max_tokens, ';'), max_tokens, "too large"}});
}

BOOST_AUTO_TEST_CASE(long_sum) {
  const Formula sum = parse("0" + repeated(" + x*x", 100000));
  check_two_derivatives(sum, 3, {9e5, 6e5, 2e5});
  BOOST_TEST((sum.degree({"x"}) == 2));
}

BOOST_AUTO_TEST_CASE(long_chain_of_definitions) {
  // sin has the fixed point 0, with slope 1 and no curvature.
  check_two_derivatives(last_of_chain("sin(@)", 20000), 0, {0, 1, 0});
}

BOOST_AUTO_TEST_CASE(definitions_that_expand_exponentially) {
  // x^n with n = 2^200. Its second derivative at 1 is n(n - 1), which rounds to n^2.
  const Formula f = last_of_chain("@*@", 200);
  const double n = std::ldexp(1.0, 200);
  const Formula slope = f.derivative("x");
  BOOST_TEST(value(slope, 1) == n);
  BOOST_TEST(close(value(slope.derivative("x"), 1), n * n));
  BOOST_TEST(!f.degree({"x"}).has_value());
  BOOST_TEST(value(f.substitute({{"x", parse("y")}}), 0, -1) == 1);
  BOOST_TEST(internal::hoist({f * parse("u")}, {"u"}).coefficients.size() == 1U);
}

BOOST_AUTO_TEST_SUITE_END()
