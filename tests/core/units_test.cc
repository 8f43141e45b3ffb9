#include "core/algebra.h"
#include "core_testing.h"

#include <random>

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

/// A chain of springs u with a load, whose first link is pulled by a number a. Each has a unit of its own:
/// J = sum (u_i - u_i-1)^2 / 2h + h sum (u_i^4 / 4 - 20 u_i) + (u_0 - a)^2 + (a - 2)^2, with u <= 2.
class FieldAndNumber : public Problem, private Space {
public:
  static constexpr std::size_t n = 40;

  FieldAndNumber(double field_unit, double number_unit) : units_(n, field_unit) { units_.push_back(number_unit); }

  const Space &space() const override { return *this; }
  Bounds bounds() const override {
    Vector upper(n + 1, 2 * units_[0]);
    upper[n] = infinity;
    return {{}, upper};
  }
  double objective(const Vector &scaled) override {
    const Vector x = plain(scaled);
    double sum = std::pow(x[0] - x[n], 2) + std::pow(x[n] - 2, 2);
    for (std::size_t i = 0; i < n; ++i)
      sum += std::pow((i + 1 < n ? x[i + 1] : 0) - x[i], 2) * n / 2 + (std::pow(x[i], 4) / 4 - 20 * x[i]) / n;
    return sum;
  }
  Covector derivative(const Vector &scaled) override {
    const Vector x = plain(scaled);
    Covector g(n + 1);
    for (std::size_t i = 0; i < n; ++i)
      g[i] = (x[i] - (i + 1 < n ? x[i + 1] : 0)) * n + (i > 0 ? (x[i] - x[i - 1]) * n : 2 * (x[0] - x[n])) +
             (std::pow(x[i], 3) - 20) / n;
    g[n] = 2 * (x[n] - x[0]) + 2 * (x[n] - 2);
    internal::view(g).array() /= internal::view(units_).array();
    return g;
  }
  Vector plain(Vector scaled) const {
    internal::view(scaled).array() /= internal::view(units_).array();
    return scaled;
  }

private:
  std::size_t n_owned() const override { return n + 1; }
  std::unique_ptr<BilinearForm> inner_product() const override { return EuclideanSpace(n + 1).inner_product(); }
  UnitBlocks unit_blocks() const override {
    UnitBlocks blocks{2, std::vector<std::size_t>(n, 0)};
    blocks.of_entry.push_back(1);
    return blocks;
  }

  std::vector<double> units_;
};

} // namespace

BOOST_AUTO_TEST_SUITE(units)

BOOST_AUTO_TEST_CASE(tiny_and_huge_variables_reach_their_minimum) {
  struct Case {
    std::string objective, constraints;
    Vector start, solution;
  };
  for (const Method method : scalable_methods)
    for (const auto &[objective, constraints, start, solution] : std::vector<Case>{
             {"(exp(-x1/1e-16) - 0.5)^2 + (x2/1000 - 2)^2", "", {1e-16, 1000}, {1e-16 * std::log(2), 2000}},
             {"(x1/1e-12 - 1)^2 + (x2 - 2000)^2", "x1 >= 0", {3e-12, 2000}, {1e-12, 2000}},
             // The start says nothing of the size, or misleads.
             {"(x1/1e-16 - 1)^2 + (x2 - 2)^2", "", {0, 0}, {1e-16, 2}},
             {"(x1/1e-16 - 1)^2 + (x2 - 2)^2", "", {1, 1}, {1e-16, 2}},
             {"(x1 - 6e23)^2/1e47 + (x2 - 1)^2", "", {1, 0}, {6e23, 1}},
             {"-x1 + (x3 - 1)^2", "x1 <= x2; x2 <= 1", {1e-15, 1e-15, 1}, {1, 1, 1}},
             {"x1 + 2*(x2 - 1)^2", "x1 + x2 >= 5; x2 <= 1", {1e-14, 1}, {4, 1}},
             {"(x1/1e12 - 3)^2 + (x2/1e-9 - 4)^2", "(x1/1e12)^2 + (x2/1e-9)^2 = 1", {0, 0}, {0.6e12, 0.8e-9}}}) {
      const Summary summary = follow(nlp(start.size(), objective, constraints), start, {method}).summary;
      BOOST_TEST_CONTEXT(objective << " by " << to_string(method)) {
        BOOST_TEST(to_string(summary.status) == "converged", summary.message);
        BOOST_TEST(summary.solution.values() == solution.values(), tolerance(1e-6) << boost::test_tools::per_element());
      }
    }
}

// Powers of two change no rounding, so the whole path must be the same.
BOOST_AUTO_TEST_CASE(the_iterates_do_not_depend_on_any_variables_unit) {
  std::mt19937 generator(6);
  const auto path_in = [](const std::vector<double> &units, Method method) {
    Scope scope{{"x1", "x2", "x3", "x4"}};
    for (std::size_t i = 0; i < units.size(); ++i)
      scope.definitions[std::string(1, "abcd"[i])] = Formula::variable(scope.variables[i]) / units[i];
    FormulaProblem problem(scope.variables, Formula::parse("a*d*(a + b + c) + c", scope),
                           parse_constraints("a*b*c*d >= 25; a^2 + b^2 + c^2 + d^2 = 40; 1 <= a <= 5; 1 <= b <= 5;"
                                             "1 <= c <= 5; 1 <= d <= 5",
                                             scope));
    return follow(problem, {units[0], 5 * units[1], 5 * units[2], units[3]}, {method});
  };
  for (const Method method : scalable_methods) {
    const Path plain = path_in({1, 1, 1, 1}, method);
    // Problem 71 of Hock and Schittkowski.
    BOOST_TEST(plain.summary.last.objective == 17.0140173, tolerance(1e-8));
    for (int trial = 0; trial < 5; ++trial) {
      std::vector<double> units(4);
      for (double &unit : units)
        unit = std::ldexp(1.0, std::uniform_int_distribution(-60, 60)(generator));
      const Path scaled = path_in(units, method);
      BOOST_REQUIRE(scaled.points.size() == plain.points.size());
      for (std::size_t k = 0; k < plain.points.size(); ++k)
        for (std::size_t i = 0; i < units.size(); ++i)
          BOOST_TEST(scaled.points[k][i] / units[i] == plain.points[k][i], tolerance(1e-9));
    }
  }
}

BOOST_AUTO_TEST_CASE(each_block_of_a_large_space_may_have_its_own_unit) {
  constexpr std::size_t n = FieldAndNumber::n;
  for (const double start : {0.0, 1.0})
    for (const auto &[field_unit, number_unit] : {std::pair(1.0, 1.0), std::pair(1e9, 1e-14), std::pair(1e-13, 1e8)}) {
      FieldAndNumber problem(field_unit, number_unit);
      Vector u(n + 1, start * field_unit);
      u[n] = start * number_unit;
      const Summary summary = follow(problem, u).summary;
      BOOST_TEST(to_string(summary.status) == "converged", summary.message);
      BOOST_TEST(summary.last.number <= 200);

      // The problem is convex, so the KKT conditions in plain units tell the minimum.
      const Vector x = problem.plain(summary.solution);
      const Covector g = FieldAndNumber(1, 1).derivative(x);
      for (std::size_t i = 0; i <= n; ++i)
        BOOST_TEST((i < n && x[i] >= 2 - 1e-13 ? g[i] : std::abs(g[i])) <= 1e-5);
      BOOST_TEST(summary.last.n_active > 0U);
    }
}

// Too many for the dense route. The minimum of sum (x_i - 1)^4 + (x_i - x_i+1)^2 + x_i^2 - 2 x_i is at 1.
BOOST_AUTO_TEST_CASE(hundreds_of_variables_in_random_units) {
  constexpr std::size_t n = 220;
  std::mt19937 generator(7);
  Scope scope;
  std::vector<Formula> x;
  Vector units(n);
  for (std::size_t i = 0; i < n; ++i) {
    units[i] = std::pow(10.0, std::uniform_int_distribution(-12, 12)(generator));
    x.push_back(Formula::variable(scope.variables.emplace_back("x" + std::to_string(i))) / units[i]);
  }
  Formula sum;
  for (std::size_t i = 0; i < n; ++i) {
    const Formula offset = x[i] - 1, link = x[i] - x[(i + 1) % n];
    sum = sum + offset * offset * offset * offset + link * link + x[i] * x[i] - 2 * x[i];
  }
  for (const Method method : {Method::newton, Method::quasi_newton}) {
    Vector start = units;
    const Summary summary = follow({scope.variables, sum, {}}, start *= 3, {method}).summary;
    BOOST_TEST(to_string(summary.status) == "converged");
    BOOST_TEST(summary.solution.values() == units.values(), tolerance(1e-6) << boost::test_tools::per_element());
  }
}

BOOST_AUTO_TEST_CASE(a_bound_that_is_merely_near_is_not_active) {
  FormulaProblem problem = nlp(2, "(x1/1e-12 - 3)^2 + (x2 - 2000)^2", "x1 >= 0");
  const Summary summary = follow(problem, {3e-12, 1000}).summary;
  BOOST_TEST(summary.last.n_active == 0U);
  BOOST_TEST(problem.multipliers(summary)[0] == 0);
}

BOOST_AUTO_TEST_SUITE_END()
