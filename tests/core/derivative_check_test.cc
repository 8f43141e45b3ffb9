#include <wsm/core/derivative_check.h>

#include "core_testing.h"

using namespace wsm;

namespace {

/// exp(x1) + x1 x2^2, with its derivatives spoilt by factors.
EuclideanProblem spoilt(double first, double second, double asymmetry = 1) {
  const auto value = [](const Vector &x) { return std::exp(x[0]) + x[0] * x[1] * x[1]; };
  const auto derivative = [=](const Vector &x) {
    return Covector{std::exp(x[0]) + x[1] * x[1], first * 2 * x[0] * x[1]};
  };
  const auto hessian = [=](const Vector &x) {
    return std::vector{second * std::exp(x[0]), asymmetry * 2 * x[1], 2 * x[1], 2 * x[0]};
  };
  return {2, {value, derivative, hessian}};
}

DerivativeReport check(EuclideanProblem problem) {
  return check_derivatives(problem, {0.7, -1.3});
}

} // namespace

BOOST_AUTO_TEST_SUITE(derivative_check)

BOOST_AUTO_TEST_CASE(passes_right_derivatives_at_second_order) {
  const DerivativeReport report = check(spoilt(1, 1));
  BOOST_TEST(report.passed(), report.to_string());
  BOOST_TEST(report.tests.at(0).order == 2, boost::test_tools::tolerance(0.05));
}

BOOST_AUTO_TEST_CASE(fails_an_error_of_one_percent) {
  const DerivativeReport first = check(spoilt(1.01, 1)), second = check(spoilt(1, 1.01));
  BOOST_TEST(!first.tests.at(0).passed);
  BOOST_TEST(first.tests.at(0).order == 1, boost::test_tools::tolerance(0.05));
  BOOST_TEST(second.tests.at(0).passed);
  BOOST_TEST(!second.tests.at(1).passed);
  BOOST_TEST(!check(spoilt(1, 1, 1.01)).tests.at(2).passed);
}

BOOST_AUTO_TEST_CASE(passes_linear_constant_and_bounded_functions) {
  FormulaProblem problem =
      testing::nlp(3, "sqrt(x1) + 1e6", "x1 >= 0; x2 + 2*x3 <= 1; x1*x2 <= 4; 0*x2 + 1e-3*x3 <= 1");
  const DerivativeReport report = check_derivatives(problem, {0, 0, 0});
  BOOST_TEST(report.passed(), report.to_string());
}

BOOST_AUTO_TEST_CASE(passes_at_the_edge_of_a_domain_and_in_any_units) {
  for (const auto &[objective, constraints, start] :
       std::vector<std::tuple<std::string, std::string, Vector>>{{"sqrt(1 - x1^2) + x2", "", {1, 0}},
                                                                 {"sqrt(x1) + (-x2)^1.5", "", {0, 0}},
                                                                 {"x1 + x2", "acos(x1) + sqrt(x2 - 3) <= 9", {1, 3}},
                                                                 {"log(x1) + log(-x2)", "", {0, 0}},
                                                                 {"sqrt(1 - x1^2 - x2^2)", "", {0.6, -0.8}},
                                                                 {"cos(x1/1e-15) + (x2/1e9 - 1)^2", "", {0, 0}}}) {
    FormulaProblem problem = testing::nlp(2, objective, constraints);
    const DerivativeReport report = check_derivatives(problem, start);
    BOOST_TEST(report.passed(), objective << '\n' << report.to_string());
  }
  FormulaProblem undefined = testing::nlp(1, "sqrt(x1 - 5)");
  BOOST_TEST(!check_derivatives(undefined, {1}).passed());
}

BOOST_AUTO_TEST_SUITE_END()
