#include "core/algebra.h"
#include "formula/term_sum.h"

#include <boost/test/unit_test.hpp>

using namespace wsm;

BOOST_AUTO_TEST_SUITE(term_sums)

BOOST_AUTO_TEST_CASE(derivatives_by_shape_are_those_of_the_whole_formula) {
  constexpr std::size_t n = 14;
  Scope scope;
  internal::TermSum::Places places;
  std::string all = "0";
  for (std::size_t i = 0; i < n; ++i) {
    places[scope.variables.emplace_back("x" + std::to_string(i))] = i;
    all += " + x" + std::to_string(i);
  }
  parse_definitions("s = x0 + x1; twice = s + s; all = " + all, scope);
  for (const char *text : {"x0*x1 + x1*x2 + x2*x2 - x3*x0", "(x0 - 1)^2/3 - 2*(x1 - 5)^2 + (x2 - 1)^3 + 2^x3 + 3^x4",
                           "-(twice + twice - sin(twice))/7 + 4", "all^2 + x5*all - exp(x0*x13) + exp(x13*x0)",
                           "if(x0 > 0, x1^2, 2*x2) + if(x3 > 9, x1^2, 3*x2) + max(x4, 0)^2 + 0*x5^2", "5"}) {
    const Formula formula = Formula::parse(text, scope);
    internal::TermSum sum(formula, places);
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Vector u(internal::pseudo_random(n, seed));
      const auto at_u = [&](const Formula &part) { return Evaluator({part}, scope.variables)(u.values())[0]; };
      const Covector derivative = sum.derivative(u);
      const std::vector<double> hessian = sum.hessian(u);
      BOOST_TEST(sum.value(u) == at_u(formula));
      for (std::size_t i = 0; i < n; ++i) {
        const Formula first = formula.derivative(scope.variables[i]);
        BOOST_TEST(std::abs(derivative[i] - at_u(first)) <= 1e-12, text);
        for (std::size_t j = 0; j < n; ++j)
          BOOST_TEST(std::abs(hessian[i * n + j] - at_u(first.derivative(scope.variables[j]))) <= 1e-12, text);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_long_sum_keeps_its_last_digits) {
  Formula sum = Formula::variable("large") + 3;
  for (int k = 1; k <= 1000; ++k)
    sum = sum + k * Formula::variable("small");
  const internal::TermSum terms(sum, {{"large", 0}, {"small", 1}});
  BOOST_TEST(terms.value({1, std::ldexp(1.0, -52)}) == 4 + std::ldexp(500500.0, -52));
  BOOST_TEST(terms.value({HUGE_VAL, 1}) == HUGE_VAL);
}

BOOST_AUTO_TEST_CASE(a_shared_sum_is_not_split_at_each_use) {
  Formula doubled = Formula::variable("x") * Formula::variable("x");
  for (int k = 0; k < 100; ++k)
    doubled = doubled + doubled;
  BOOST_TEST(internal::TermSum(doubled, {{"x", 0}}).derivative({3})[0] == std::ldexp(6.0, 100));
}

BOOST_AUTO_TEST_SUITE_END()
