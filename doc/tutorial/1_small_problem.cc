// The point of the unit disk nearest to (3, 4).
#include <wsm/core/euclidean_problem.h>
#include <wsm/core/solve.h>

#include <cmath>
#include <iostream>

int main() {
  wsm::Function distance;
  distance.value = [](const wsm::Vector &x) { return std::pow(x[0] - 3, 2) + std::pow(x[1] - 4, 2); };
  distance.derivative = [](const wsm::Vector &x) { return wsm::Covector{2 * (x[0] - 3), 2 * (x[1] - 4)}; };

  wsm::Function radius;
  radius.value = [](const wsm::Vector &x) { return x[0] * x[0] + x[1] * x[1]; };
  radius.derivative = [](const wsm::Vector &x) { return wsm::Covector{2 * x[0], 2 * x[1]}; };

  wsm::EuclideanProblem problem(2, distance);
  problem.add_constraint(-wsm::infinity, radius, 1);

  wsm::Options options;
  options.callback = [](const wsm::Iteration &iteration, const wsm::Vector &x) {
    std::cout << iteration.number << ": " << iteration.objective << " at " << x[0] << ", " << x[1] << '\n';
  };
  const wsm::Summary summary = wsm::solve(problem, {-0.5, 0}, options);
  std::cout << summary.message << '\n';

  // The answer is (0.6, 0.8), with the multiplier 4.
  const double miss = std::hypot(summary.solution[0] - 0.6, summary.solution[1] - 0.8, summary.multipliers[0] - 4);
  return summary.status == wsm::Status::converged && miss < 1e-6 ? 0 : 1;
}
