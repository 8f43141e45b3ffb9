#pragma once

#include <wsm/core/problem.h>

#include <optional>

namespace wsm::internal {

/// A point with the objective and its derivative there. The derivative is empty until a point is feasible.
struct Iterate {
  Vector u;
  double objective = 0;
  Covector derivative = {};
};

/// Adds the derivative at a feasible point, if all of it is finite.
std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective);

} // namespace wsm::internal
