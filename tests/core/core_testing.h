#pragma once

#include <wsm/formula/formula_problem.h>

#include <boost/test/unit_test.hpp>

#include <cmath>

namespace wsm::testing {

inline const std::vector<Method> scalable_methods = {Method::newton, Method::quasi_newton, Method::gradient};

/// A problem in x1, x2 and so on.
inline FormulaProblem nlp(std::size_t n, const std::string &objective, const std::string &constraints = "") {
  Scope scope;
  for (std::size_t i = 1; i <= n; ++i)
    scope.variables.push_back("x" + std::to_string(i));
  return {scope.variables, Formula::parse(objective, scope), parse_constraints(constraints, scope)};
}

struct Path {
  Summary summary;
  std::vector<Iteration> iterations;
  std::vector<Vector> points;
};

/// Solves, and checks the promise: once feasible always feasible, and the objective never rises.
inline Path follow(Problem &problem, const Vector &start, Options options = {}) {
  Path path;
  const double allowed = options.method == Method::classic ? 1e-5 : 1e-6;
  options.callback = [&](const Iteration &iteration, const Vector &u) {
    if (!path.iterations.empty() && path.iterations.back().is_feasible) {
      BOOST_TEST(iteration.is_feasible);
      BOOST_TEST(iteration.objective <= path.iterations.back().objective);
    }
    BOOST_TEST((!iteration.is_feasible || iteration.max_violation <= allowed));
    // A value that differs by rounding may be recorded as the one before, but no other.
    if (iteration.is_feasible)
      BOOST_TEST(problem.objective(u) <= iteration.objective + 1e-6 * std::max(1.0, std::abs(iteration.objective)));
    path.iterations.push_back(iteration);
    path.points.push_back(u);
  };
  path.summary = solve(problem, start, options);
  return path;
}

inline Path follow(FormulaProblem &&problem, const Vector &start, const Options &options = {}) {
  return follow(problem, start, options);
}

inline double distance(const Vector &a, const Vector &b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

} // namespace wsm::testing
