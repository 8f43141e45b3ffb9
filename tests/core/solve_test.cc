#include "core_testing.h"

#include <numeric>
#include <random>

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

std::string ending(FormulaProblem &&problem, const Vector &start, const Options &options = {}) {
  return to_string(follow(problem, start, options).summary.status);
}

} // namespace

BOOST_AUTO_TEST_SUITE(solving)

BOOST_AUTO_TEST_CASE(multipliers_have_the_stated_sign) {
  for (const Method method : scalable_methods)
    for (const auto &[constraint, multiplier] :
         std::vector<std::pair<std::string, double>>{{"x1^2 + x2^2 <= 2", 0.5},
                                                     {"2 >= x1^2 + x2^2", -0.5},
                                                     {"1 <= x1^2 + x2^2 <= 2", 0.5},
                                                     {"2 = x1^2 + x2^2", -0.5},
                                                     {"2*x1 <= 2; x2 <= 1", 0.5},
                                                     {"2 >= 2*x1; x2 <= 1; x1 <= 1", -0.5}}) {
      FormulaProblem problem = nlp(2, "-x1 - x2", constraint);
      const Summary summary = follow(problem, {0.5, 0}, {method}).summary;
      BOOST_TEST(to_string(summary.status) == "converged");
      BOOST_TEST(problem.multipliers(summary)[0] == multiplier, tolerance(1e-6));
    }
}

BOOST_AUTO_TEST_CASE(endings_are_honest) {
  for (const Method method : scalable_methods) {
    BOOST_TEST(ending(nlp(1, "x1^2", "x1^3 >= 1; exp(x1) <= 1"), {0.5}, {method}) == "infeasible");
    BOOST_TEST(ending(nlp(1, "x1", "x1 >= 2; x1 <= 1"), {0}, {method}) == "infeasible");
    BOOST_TEST(ending(nlp(2, "-x1 - x2", "x2 <= 1"), {0, 0}, {method}) == "unbounded");
    BOOST_TEST(ending(nlp(1, "-log(x1)"), {1}, {method}) == "unbounded");
    BOOST_TEST(ending(nlp(1, "log(x1)"), {-1}, {method}) == "evaluation-error");
    BOOST_TEST(ending(nlp(1, "abs(x1 - 0.3) + x1/2"), {1}, {method}) != "unbounded");
    BOOST_TEST(ending(nlp(2, "x1^2 + 100*(x2 - x1^2)^2"), {-3, 1}, {method, {}, 2}) == "iteration-limit");
    BOOST_TEST(ending(nlp(1, "exp(x1) - x1"), {30}, {method, {}, 100, 0}) == "time-limit");
  }
  const std::string message = follow(nlp(2, "x1", "x2 <= 5; x1^2 + x2^2 <= -1"), {1, 1}).summary.message;
  BOOST_TEST(message.find("constraint 2 (x1^2 + x2^2 <= -1)") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(hard_cases_are_ordinary) {
  struct Case {
    std::string objective, constraints;
    Vector start, solution;
  };
  for (const auto &[objective, constraints, start, solution] :
       std::vector<Case>{{"x1 - log(x1)", "", {50}, {1}},
                         {"x1*log(x1)", "x1 >= 0", {-1}, {std::exp(-1)}},
                         {"exp(x1) - x1", "", {50}, {0}},
                         {"x1^4", "", {3}, {0}},
                         {"1e9*x1 + (x2 - 1)^2", "x1 >= 0", {1, 5}, {0, 1}},
                         {"(x1^2 - 1)^2", "x1 >= 0", {0}, {1}},
                         {"x1 + x2", "x1^2 + x2^2 = 2", {0, 0}, {-1, -1}},
                         {"x1 + x2", "x1^2 + x2^2 = 2; 2*x1^2 + 2*x2^2 = 4; x1^2 + x2^2 <= 2", {1, 0}, {-1, -1}}}) {
    const Summary summary = follow(nlp(start.size(), objective, constraints), start).summary;
    BOOST_TEST(to_string(summary.status) == "converged", objective << ": " << summary.message);
    BOOST_TEST(distance(summary.solution, solution) <= 1e-6, objective);
  }
}

BOOST_AUTO_TEST_CASE(units_do_not_matter) {
  for (const char *energy : {"1e-12", "1e11"})
    for (const auto &[name, length] : {std::pair("1e-5", 1e-5), std::pair("1e6", 1e6)}) {
      const std::string x = std::string("(x1/") + name + ")", y = std::string("(x2/") + name + ")";
      std::ostringstream objective, constraint;
      objective << energy << "*((" << x << " - 3)^2 + (" << y << " - 4)^2)";
      constraint << "1e-7*(" << x << "^2 + " << y << "^2) <= 1e-7";
      const Summary summary = follow(nlp(2, objective.str(), constraint.str()), {-0.5 * length, 0}).summary;
      BOOST_TEST(to_string(summary.status) == "converged");
      BOOST_TEST(distance(summary.solution, {0.6 * length, 0.8 * length}) <= 1e-7 * length);
    }
}

BOOST_AUTO_TEST_CASE(evaluations_stay_inside_bounds_and_the_objectives_feasible) {
  std::mt19937 generator(5);
  std::uniform_real_distribution<double> uniform(-3, 3);
  for (int trial = 0; trial < 30; ++trial) {
    const double a = uniform(generator), b = uniform(generator);
    bool is_restored = false;
    const auto radius = [](const Vector &x) {
      BOOST_TEST((x[0] >= -0.5 && x[0] <= 0.7));
      return x[0] * x[0] + x[1] * x[1];
    };
    const auto objective = [&](const Vector &x) {
      BOOST_TEST((radius(x) <= 1 + 1e-9 || !is_restored));
      return std::pow(x[0] - a, 2) + std::pow(x[1] - b, 4);
    };
    EuclideanProblem problem(2, {objective, [&](const Vector &x) {
                                   return Covector{2 * (x[0] - a), 4 * std::pow(x[1] - b, 3)};
                                 }});
    problem.set_bounds(0, -0.5, 0.7);
    problem.add_constraint(-infinity, {radius, [](const Vector &x) { return Covector{2 * x[0], 2 * x[1]}; }}, 1);
    Options options;
    options.callback = [&](const Iteration &iteration, const Vector &) { is_restored = iteration.is_feasible; };
    const Summary summary = solve(problem, {uniform(generator), uniform(generator)}, options);
    BOOST_TEST(to_string(summary.status) == "converged");
    BOOST_TEST(to_string(summary.method) == "quasi-newton");
  }
}

BOOST_AUTO_TEST_CASE(projects_many_variables_onto_a_simplex) {
  // The nearest point to (1, 2, ..., n) with entries >= 0 that sum to 6 is (0, ..., 0, 1, 2, 3).
  constexpr std::size_t n = 2000;
  const auto offsets = [](const Vector &x) {
    Covector result(n);
    for (std::size_t i = 0; i < n; ++i)
      result[i] = x[i] - static_cast<double>(i + 1);
    return result;
  };
  const auto half_square = [&](const Vector &x) {
    const Covector offset = offsets(x);
    return std::inner_product(offset.begin(), offset.end(), offset.begin(), 0.0) / 2;
  };
  EuclideanProblem problem(n, {half_square, offsets});
  for (std::size_t i = 0; i < n; ++i)
    problem.set_bounds(i, 0, infinity);
  const auto sum = [](const Vector &x) { return std::accumulate(x.begin(), x.end(), 0.0); };
  problem.add_constraint(6, {sum, [](const Vector &) { return Covector(n, 1); }, {}, true}, 6);
  const Summary summary = follow(problem, Vector(n)).summary;
  BOOST_TEST(to_string(summary.status) == "converged");
  BOOST_TEST(summary.solution[n - 1] == 3, tolerance(1e-6));
  BOOST_TEST(summary.multipliers[0] == n - 3.0, tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(misuse_is_an_error) {
  FormulaProblem problem = nlp(2, "x1^2 + x2^2");
  BOOST_CHECK_THROW(solve(problem, {1}), Error);
  BOOST_CHECK_THROW(solve(problem, {1, std::nan("")}), Error);
  BOOST_CHECK_THROW(solve(problem, {1, 1}, {Method::newton, -1}), Error);
  BOOST_CHECK_THROW(problem.set_bounds(2, 0, 1), Error);
  problem.set_bounds(0, 1, 0);
  BOOST_CHECK_THROW(solve(problem, {1, 1}), Error);
}

BOOST_AUTO_TEST_SUITE_END()
