#include "formula_testing.h"

#include "formula/bytecode.h"
#include "formula/hoist.h"

#include <boost/test/unit_test.hpp>

using namespace wsm;
using namespace wsm::formula_testing;

BOOST_AUTO_TEST_SUITE(formula_evaluator)

BOOST_AUTO_TEST_CASE(batch_equals_pointwise) {
  std::mt19937 random(2);
  for (const std::size_t n_points : {0, 1, 2, 7, 64, 127, 128, 129, 500}) {
    const Formula f = parse(random_formula(random, 4));
    const std::vector<Formula> formulas = {
        f, f.derivative("u"), f * f, f, 3, parse("y"), parse("max(sqrt(x), y) + if(log(u) < -1, x, y)")};
    std::vector<std::vector<double>> in(3, std::vector<double>(n_points));
    for (std::vector<double> &column : in)
      for (double &entry : column)
        entry = uniform(random);
    std::vector<std::vector<double>> out(formulas.size(), std::vector<double>(n_points));
    std::vector<double *> outputs(out.size());
    for (std::size_t o = 0; o < out.size(); ++o)
      outputs[o] = out[o].data();
    const double *inputs[] = {in[0].data(), nullptr, in[1].data(), in[2].data()};

    Evaluator(formulas, {"x", "unused", "y", "u"}).evaluate(n_points, inputs, outputs.data());

    for (std::size_t o = 0; o < out.size(); ++o) {
      const Evaluator alone({formulas[o]}, xyu);
      for (std::size_t p = 0; p < n_points; ++p)
        BOOST_TEST(identical(out[o][p], alone({in[0][p], in[1][p], in[2][p]})[0]));
    }
  }
}

BOOST_AUTO_TEST_CASE(compiled_equals_folded) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const Formula f = parse(random_formula(random, 4)).derivative("u");
    const double x = uniform(random), y = uniform(random), u = uniform(random);
    BOOST_TEST(close(value(f, x, y, u), f.substitute({{"x", x}, {"y", y}, {"u", u}}).constant().value_or(NAN), 1e-10));
  }
}

BOOST_AUTO_TEST_CASE(equal_parts_are_computed_once) {
  // x*y, sin and the sum.
  BOOST_TEST(internal::expr::compile({parse("sin(x*y)"), parse("sin(y*x) + u")}, xyu).instructions.size() == 3U);
}

BOOST_AUTO_TEST_CASE(registers_are_reused) {
  Formula sum;
  for (int k = 1; k <= 100; ++k)
    sum = sum + k * parse("x");
  BOOST_TEST(internal::expr::compile({sum}, xyu).n_registers <= 3U);
}

BOOST_AUTO_TEST_CASE(misuse_is_refused) {
  BOOST_CHECK_THROW(Evaluator({parse("x + y")}, {"x"}), Error);
  BOOST_CHECK_THROW(Evaluator({parse("x")}, xyu)({1.0}), Error);
}

BOOST_AUTO_TEST_CASE(hoist_takes_the_largest_fixed_parts_once) {
  const internal::Hoisted hoisted =
      internal::hoist({parse("2*sin(x)*u + y*u + 3"), parse("2*sin(x)"), parse("4")}, {"u"});
  BOOST_REQUIRE(hoisted.coefficients.size() == 1U);
  BOOST_TEST(close(value(hoisted.coefficients[0], pi / 6), 1));
  BOOST_TEST(hoisted.formulas[1].variables() == hoisted.names);
  BOOST_TEST((hoisted.formulas[2].constant() == 4.0));
  BOOST_TEST(internal::hoist({hoisted.formulas[0] + parse("cos(x)")}, {"u"}).names.at(0) != hoisted.names[0]);
}

BOOST_AUTO_TEST_CASE(hoist_preserves_values) {
  std::mt19937 random(4);
  for (int trial = 0; trial < 200; ++trial) {
    const Formula f = parse(random_formula(random, 3));
    const std::vector<Formula> formulas = {f, f.derivative("u"), f.derivative("u").derivative("u")};
    const internal::Hoisted hoisted = internal::hoist(formulas, {"u"});

    std::vector<double> point = {uniform(random), uniform(random), uniform(random)};
    const std::vector<double> expected = Evaluator(formulas, xyu)(point);
    const std::vector<double> coefficients = Evaluator(hoisted.coefficients, {"x", "y"})({point[0], point[1]});
    std::vector<std::string> names = xyu;
    names.insert(names.end(), hoisted.names.begin(), hoisted.names.end());
    point.insert(point.end(), coefficients.begin(), coefficients.end());
    BOOST_TEST(Evaluator(hoisted.formulas, names)(point) == expected, boost::test_tools::per_element());
  }
}

BOOST_AUTO_TEST_SUITE_END()
