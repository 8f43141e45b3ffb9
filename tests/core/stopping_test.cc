#include "core/text.h"
#include "core_testing.h"

#include <random>
#include <thread>

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

struct Case {
  std::string objective, constraints;
  Vector start;
  double minimum;
};

/// The same problem as one whose author gave no second derivatives.
struct WithoutHessian : FormulaProblem {
  explicit WithoutHessian(FormulaProblem problem) : FormulaProblem(std::move(problem)) {}
  Traits traits() const override { return {}; }
};

/// By each method, and without a Hessian.
std::vector<Summary> solve_in_all_ways(const Case &given) {
  FormulaProblem problem = nlp(given.start.size(), given.objective, given.constraints);
  WithoutHessian plain(problem);
  std::vector<Summary> summaries = {follow(plain, given.start).summary};
  for (const Method method : scalable_methods)
    summaries.push_back(follow(problem, given.start, {method}).summary);
  return summaries;
}

bool is_least(const Summary &summary, const Case &given) {
  return summary.last.objective <= given.minimum + 1e-9 * std::abs(given.minimum) + 1e-12;
}

void require_minima(const std::vector<Case> &cases) {
  for (const Case &given : cases)
    for (const Summary &summary : solve_in_all_ways(given))
      BOOST_TEST_CONTEXT(given.objective << " by " << to_string(summary.method)) {
        BOOST_TEST(to_string(summary.status) == "converged", summary.message);
        BOOST_TEST(is_least(summary, given), "it ends at " << summary.last.objective);
      }
}

} // namespace

BOOST_AUTO_TEST_SUITE(stopping)

BOOST_AUTO_TEST_CASE(large_forces_and_stiff_parts_hide_nothing) {
  require_minima({{"1e12*x1 + (x2 - 1)^2", "x1 >= 0", {0, 5}, 0},
                  {"1e10*(x1 + x2) + (x1 - 1)^2", "x1 + x2 = 0", {5, -5}, 1e-4},
                  {"1e9*(x1 + x2) + (x1 - 1)^2 + (x2 + 1)^2", "x1 + x2 = 0", {0, 0}, 1e-4},
                  {"(x1 - 1e9)^2", "", {1e9 + 1}, 0},
                  {"x1 - 1e9", "x1 >= 1e9", {1e9 + 1}, 0},
                  {"1e10*(x1 - x2)^2 + (x1 + x2 - 2)^2", "", {5, 5}, 0},
                  {"1e14*(x1 - x2)^2 + (x1 + x2 - 2)^2", "", {5, 5}, 0}});
}

// The constraint always holds, but near 1 it is zero to rounding, with a tiny gradient that seems to block the way.
BOOST_AUTO_TEST_CASE(a_vanishing_gradient_holds_nothing) {
  require_minima({{"-x1", "2*x1 - x1^2 <= 1; x1 <= 2", {1 - 4e-9}, -2}});
}

BOOST_AUTO_TEST_CASE(limits_at_zero_are_reached) {
  require_minima({{"x1^2 + x2^2", "", {1, 1}, 0},
                  {"x1^2 + x2^4", "", {1, 1}, 0},
                  {"x1^2 + x2^2", "exp(x1) - 1 - x2 = 0", {1, 1}, 0}});
}

BOOST_AUTO_TEST_CASE(a_kink_is_solved_or_admitted) {
  for (const Case &given : std::vector<Case>{{"10*abs(x1 - x2) + (x1 + x2 - 2)^2", "", {3, 5}, 0},
                                             {"max(x1, x2) + x1^2 + 2*x2^2", "", {1, 2}, -1.0 / 12},
                                             {"1e9*x1 + 10*abs(x2 - x3) + (x2 + x3 - 2)^2", "x1 >= 0", {2, 3, 5}, 0},
                                             {"sqrt((x1 - 1)^2 + 1e-20) + 2*x1", "x1 >= 0", {1}, 1}})
    for (const Summary &summary : solve_in_all_ways(given))
      BOOST_TEST((summary.status != Status::converged || is_least(summary, given)),
                 given.objective << " is called converged at " << summary.last.objective);
}

BOOST_AUTO_TEST_CASE(maxima_and_saddles_are_left) {
  require_minima({{"sin(x1)", "", {M_PI / 2}, -1},
                  {"sin(x1/1e-12)", "", {M_PI / 2 * 1e-12}, -1},
                  {"1e6 + cos(x1)", "", {0}, 1e6 - 1},
                  {"-(x1/1e-12)^2 + (x1/1e-12)^4", "", {0}, -0.25},
                  {"-abs(x1) + x1^2", "", {0}, -0.25},
                  {"x1*x2", "x1^2 + x2^2 <= 2", {0, 0}, -1},
                  // The constraint's curvature makes it a maximum.
                  {"x2", "x1^2 + x2^2 = 1", {0, 1}, -1}});
}

BOOST_AUTO_TEST_CASE(so_are_those_on_bounds_without_a_multiplier) {
  require_minima({{"sin(x1)", "x1 >= pi/2", {M_PI / 2}, -1},
                  {"(x1^2 - 1)^2*1e-3 + (x2 - 1e4)^2", "x1 >= 0", {0, 1}, 0},
                  {"x1^2 + x2^2 - 4*x1*x2", "0 <= x1 <= 1; 0 <= x2 <= 1", {0, 0}, -2}});
  // The lowest mode crosses a bound in either sense, and only a face shows the way down.
  const Summary summary =
      follow(nlp(3, "x1^2 + x2^2 + x3^2 + 60*x1*x2 - 3*x2*x3", "0 <= x1 <= 1; 0 <= x2 <= 1; 0 <= x3 <= 1"), {0, 0, 0})
          .summary;
  BOOST_TEST(summary.last.objective == -1, tolerance(1e-12));
}

BOOST_AUTO_TEST_CASE(so_are_those_of_higher_order) {
  require_minima({{"x1^3", "x1 >= -2", {0}, -8},
                  {"(x1 - 1)^3 + 5", "x1 >= -1", {2}, -3},
                  {"-x1^4", "-1 <= x1 <= 1", {0}, -1},
                  {"-x1*x2*x3", "x1 + 2*x2 + 2*x3 <= 72; x1 >= 0; x2 >= 0; x3 >= 0", {0, 0, 0}, -3456}});
}

BOOST_AUTO_TEST_CASE(a_warning_comes_where_second_order_cannot_tell_and_only_there) {
  // Peano's saddle rises along every straight line.
  BOOST_TEST(follow(nlp(2, "(x2 - x1^2)*(x2 - 2*x1^2)"), {0, 0}).summary.warnings.size() == 1U);
  for (const Case &given : std::vector<Case>{{"(1 - x1)^2 + 100*(x2 - x1^2)^2", "", {-1.2, 1}, 0},
                                             {"-x1 - x2", "x1^2 + x2^2 <= 2", {0, 0}, -2},
                                             {"x1^2 + x2^2 + 4*x1*x2", "x1 >= 0; x2 >= 0", {0, 0}, 0},
                                             {"x1 + x2", "x1 + x2 >= 1; x1 >= 0; x2 >= 0", {2, 3}, 1}}) {
    const Summary summary = follow(nlp(2, given.objective, given.constraints), given.start).summary;
    BOOST_TEST(is_least(summary, given));
    BOOST_TEST(summary.warnings.empty(), given.objective);
  }
}

// x^2 / 2 - c exp(x) has a minimum where x exp(-x) = c, up to the fold at c = 1 / e, and no lower bound beyond.
BOOST_AUTO_TEST_CASE(a_minimum_near_a_fold_is_not_jumped_over) {
  for (const Method method : scalable_methods)
    for (const double start : {0.0, 0.5, 0.9}) {
      const Summary summary = follow(nlp(1, "x1^2/2 - 0.999*exp(x1 - 0.999)"), {start}, {method}).summary;
      BOOST_TEST(to_string(summary.status) == "converged");
      BOOST_TEST(summary.solution[0] == 0.999, tolerance(1e-6));
    }
}

// Polynomials with small integer coefficients have saddles, flat directions and degenerate vertices everywhere.
BOOST_AUTO_TEST_CASE(no_point_near_a_result_without_a_warning_is_lower) {
  std::mt19937 generator(9);
  const auto pick = [&](int least, int most) { return std::uniform_int_distribution(least, most)(generator); };
  int n_judged = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const int n = pick(1, 3);
    std::vector<int> exponents(n);
    Vector start(n);
    std::string objective = "0", constraints;
    const auto variable = [&](int i) {
      return "(x" + std::to_string(i + 1) + "/1e" + std::to_string(exponents[i]) + ")";
    };
    for (int i = 0; i < n; ++i) {
      exponents[i] = pick(-10, 10);
      start[i] = pick(0, 2) / 2.0 * std::pow(10.0, exponents[i]);
      constraints += std::to_string(pick(-2, 0)) + " <= " + variable(i) + " <= 2;";
    }
    for (int term = pick(2, 6); term > 0; --term) {
      objective += " + (" + std::to_string(pick(-3, 3)) + ")";
      for (int factor = pick(1, 4); factor > 0; --factor)
        objective += "*" + variable(pick(0, n - 1));
    }
    FormulaProblem problem = nlp(n, objective, constraints);
    const Summary summary = follow(problem, start).summary;
    if (summary.status != Status::converged || !summary.warnings.empty())
      continue;
    ++n_judged;
    const Bounds bounds = problem.bounds();
    double least = infinity;
    for (int sample = 0; sample < 200; ++sample) {
      Vector v = summary.solution;
      for (int i = 0; i < n; ++i)
        v[i] = std::clamp(v[i] + pick(-3, 3) * 1e-3 * std::pow(10.0, exponents[i]), bounds.lower[i], bounds.upper[i]);
      least = std::min(least, problem.objective(v));
    }
    BOOST_TEST(least >= summary.last.objective - 1e-11, objective << " with " << constraints);
  }
  BOOST_TEST(n_judged >= 200);
}

BOOST_AUTO_TEST_CASE(a_stop_is_heard_inside_a_step) {
  // Each bound is a row, so one projection takes many rounds.
  constexpr int n = 150;
  std::string objective = "0", constraints;
  for (int i = 1; i <= n; ++i) {
    const std::string x = "x" + std::to_string(i);
    objective += " - " + std::to_string(i) + "*" + x;
    constraints += internal::text("0 <= ", x, " <= 1;", x, " - x", i % n + 1, " <= 0.01;");
  }
  int n_iterates = 0, n_polls = 0;
  Options options;
  options.callback = [&](const Iteration &, const Vector &) { ++n_iterates; };
  options.should_stop = [&] { return n_iterates > 0 && ++n_polls > 3; };
  FormulaProblem problem = nlp(n, objective, constraints);
  const Summary summary = solve(problem, Vector(n), options);
  BOOST_TEST(to_string(summary.status) == "interrupted");
  BOOST_TEST(summary.last.is_feasible);
  BOOST_TEST(summary.last.linear_iterations == 0U);
}

BOOST_AUTO_TEST_CASE(a_long_step_reports_its_progress) {
  int n_values = 0;
  const auto slow_once = [&](const Vector &x) {
    if (++n_values == 2)
      std::this_thread::sleep_for(std::chrono::milliseconds(2100));
    return std::cosh(x[0] - 1);
  };
  EuclideanProblem problem(1, {slow_once, [](const Vector &x) { return Covector{std::sinh(x[0] - 1)}; }});
  std::vector<Progress> reports;
  Options options;
  options.progress = [&](const Progress &progress) { reports.push_back(progress); };
  BOOST_TEST(to_string(solve(problem, {3}, options).status) == "converged");
  BOOST_REQUIRE(!reports.empty());
  BOOST_TEST((reports[0].seconds >= 2 && !reports[0].activity.empty()));
}

BOOST_AUTO_TEST_SUITE_END()
