#pragma once

#include "core/local_model.h"

#include <optional>

namespace wsm::internal {

struct Step {
  Iterate iterate;
  double length = 0;
  /// Whether the objective's change is lost in its rounding error.
  bool is_within_rounding = false;
};

struct Trial {
  Vector u;
  double objective = std::numeric_limits<double>::quiet_NaN();
};

/// The corrected point at a step length. Its objective is NaN if there is none, or it cannot be evaluated.
Trial try_length(const LocalModel &model, const Iterate &iterate, const Direction &direction, double t);

/// The objective's rounding error near an iterate, generously.
double objective_noise(const LocalModel &model, const Iterate &iterate);

/// The derivative at a feasible point, if all of it is finite.
std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective);

/// Armijo's search along the corrected path. The objective is evaluated only at feasible points.
std::optional<Step> bent_search(const LocalModel &model, const Iterate &iterate, const Direction &direction);

} // namespace wsm::internal
