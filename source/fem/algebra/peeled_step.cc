#include "fem/algebra/peeled_step.h"

#include <cmath>

namespace wsm::internal {

Vector peeled_step(const Matrix &scalar_matrix, const StepProblem &problem, Vector step) {
  const SparseRows &pattern = scalar_matrix.grid->pattern;
  const int n_owned = scalar_matrix.grid->layout.n_owned();
  Covector pressures = (scalar_matrix * step).add(1, problem.gradient);
  std::vector<signed char> sides(pattern.n_rows());
  std::vector<int> ring, next;
  for (int node = 0; node < n_owned; ++node) {
    sides[node] = static_cast<signed char>((step[node] == problem.upper[node]) - (step[node] == problem.lower[node]));
    if ((pressures[node] *= -sides[node]) < 0)
      ring.push_back(node);
  }

  for (; !ring.empty(); ring = std::exchange(next, {})) {
    std::vector<signed char> ring_sides;
    for (const int node : ring) {
      step[node] = std::nextafter(step[node], sides[node] > 0 ? problem.lower[node] : problem.upper[node]);
      ring_sides.push_back(std::exchange(sides[node], 0));
    }
    for (std::size_t r = 0; r < ring.size(); ++r) {
      const int node = ring[r], first = pattern.begin(node);
      const auto coupling = [&, values = scalar_matrix.row(node)](int k) {
        return sides[pattern.columns[k]] == ring_sides[r] ? std::max(0.0, -values[k - first]) : 0;
      };
      double total = 0;
      for (int k = first; k < pattern.end(node); ++k)
        total += coupling(k);
      for (int k = first; k < pattern.end(node); ++k)
        if (coupling(k) > 0) {
          double &pressure = pressures[pattern.columns[k]];
          if (const double before = std::exchange(pressure, pressure + coupling(k) / total * pressures[node]);
              before >= 0 && pressure < 0)
            next.push_back(pattern.columns[k]);
        }
    }
  }
  return step;
}

} // namespace wsm::internal
