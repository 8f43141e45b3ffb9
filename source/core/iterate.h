#pragma once

#include <wsm/core/problem.h>

#include <optional>

namespace wsm::internal {

/// A point with the objective and its derivative there. The derivative is empty until a point is feasible.
struct Iterate {
  Vector u;
  double objective = 0;
  Covector derivative = {};
  /// By what factor rounding errors are larger here than those of a plain formula.
  double roughness = 1;
};

/// Adds the derivative at a feasible point, if all of it is finite.
std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective);

} // namespace wsm::internal
