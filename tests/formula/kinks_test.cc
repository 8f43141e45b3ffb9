#include "formula/kinked_parts.h"
#include "formula/minimum_parts.h"
#include "formula/root_correction.h"
#include "formula_testing.h"

using namespace wsm;
using namespace wsm::formula_testing;

BOOST_AUTO_TEST_SUITE(kinks)

BOOST_AUTO_TEST_CASE(only_piecewise_linear_terms_of_one_chosen_variable_are_taken) {
  for (const auto &[text, n_parts] : {std::pair("abs(u)", 1),
                                      {"x*(u^2 + 3*abs(u - x))/2", 1},
                                      {"if(x < 0, max(abs(u) - 1, 0), u^2)", 1},
                                      {"min(u, 2*u, 1) + y^2", 1},
                                      {"max(u, 0)^2", 0},
                                      {"abs(u^2 - 1)", 0},
                                      {"abs(u - y)", 0},
                                      {"abs(y)", 0},
                                      {"y*abs(u)", 0},
                                      {"abs(x)*u", 0}}) {
    const internal::KinkedParts split = internal::split_kinked(parse(text), {"u", "y"}, {"u"});
    BOOST_TEST(static_cast<int>(split.parts.size()) == n_parts, text);
    BOOST_TEST((n_parts == 0 || split.rest.degree({"u", "y"}).has_value()), text);
  }
}

BOOST_AUTO_TEST_CASE(the_parts_add_up_and_are_linear_between_their_switches) {
  std::mt19937 random(3);
  int n_found = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const Formula formula = parse(random_formula(random, 1 + trial % 3));
    const auto [parts, rest] = internal::split_kinked(formula, {"u"}, {"u"});
    const double x = uniform(random), y = uniform(random), a = 3 * uniform(random), b = a + uniform(random);
    double sum = value(rest, x, y, a);
    for (const internal::KinkedParts::Part &part : parts) {
      ++n_found;
      sum += value(part.formula, x, y, a);
      const auto changes_sign = [&](const Formula &linear) {
        return value(linear, x, y, a) * value(linear, x, y, b) < 0;
      };
      if (std::none_of(part.switches.begin(), part.switches.end(), changes_sign))
        BOOST_TEST(close(2 * value(part.formula, x, y, (a + b) / 2),
                         value(part.formula, x, y, a) + value(part.formula, x, y, b)));
    }
    BOOST_TEST(close(sum, value(formula, x, y, a)));
  }
  BOOST_TEST(n_found > 50);
}

BOOST_AUTO_TEST_CASE(a_formula_is_the_least_of_its_parts) {
  for (const auto &[text, n_parts] : {std::pair("min(x, y, u)", 3),
                                      {"y - abs(x)/2", 2},
                                      {"1 - 2*max(x, y)", 2},
                                      {"max(x, y)", 1},
                                      {"x + min(y, 0)", 1}})
    BOOST_TEST(static_cast<int>(internal::minimum_parts(parse(text)).size()) == n_parts, text);
  std::mt19937 random(6);
  for (int trial = 0; trial < 2000; ++trial) {
    const Formula formula = parse(random_formula(random, 1 + trial % 3));
    const double x = uniform(random), y = uniform(random), u = uniform(random);
    std::vector<double> values;
    for (const Formula &part : internal::minimum_parts(formula))
      values.push_back(value(part, x, y, u));
    BOOST_TEST(close(*std::min_element(values.begin(), values.end()), value(formula, x, y, u)));
  }
}

BOOST_AUTO_TEST_CASE(a_corrected_root_is_definite_and_tends_to_the_hessian) {
  const Formula root = parse("3*sqrt((u - 1)^2 + y^2 + 1e-6)");
  const auto [quadratic, memories] = internal::root_correction(root, {"u", "y"}).value();
  std::map<std::string, Formula> values;
  for (const auto &[name, next] : memories)
    values[name] = 0;
  const auto move_to = [&, &memories = memories](double y, double u) {
    const std::map<std::string, Formula> before = values;
    for (const auto &[name, next] : memories)
      values[name] = value(next.substitute(before), 0, y, u);
  };
  const auto second = [&](const Formula &formula, const char *a, const char *b, double y, double u) {
    return value(formula.derivative(a).derivative(b).substitute(values), 0, y, u);
  };
  const Formula sum = root + quadratic;
  std::mt19937 random(4);
  for (int step = 0; step < 50; ++step) {
    const double y = uniform(random), u = 1 + uniform(random);
    move_to(y, u);
    const double uu = second(sum, "u", "u", y, u), yy = second(sum, "y", "y", y, u), uy = second(sum, "u", "y", y, u);
    BOOST_TEST((uu > 0 && uu * yy > uy * uy));
  }
  move_to(0.3, 0.5);
  move_to(0.3, 0.5);
  BOOST_TEST(close(second(sum, "u", "y", 0.3, 0.5), second(root, "u", "y", 0.3, 0.5)));
  BOOST_TEST(!internal::root_correction(parse("sqrt(1 + x^2)*u^2 + (1 + u^2)^1.5"), {"u"}).has_value());
}

BOOST_AUTO_TEST_SUITE_END()
