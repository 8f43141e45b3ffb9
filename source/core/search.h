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

/// The objective's rounding error near an iterate, generously.
double objective_noise(const LocalModel &model, const Iterate &iterate);

/// The derivative at a feasible point, if all of it is finite.
std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective);

/// Armijo's search along the corrected path. The objective is evaluated only at feasible points.
std::optional<Step> bent_search(const LocalModel &model, const Iterate &iterate, const Direction &direction);

/// Looks for a lower point on either side of a saddle.
std::optional<Step> saddle_search(const LocalModel &model, const Iterate &iterate, Direction direction);

} // namespace wsm::internal
