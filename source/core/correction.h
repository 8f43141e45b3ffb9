#pragma once

#include "core/local_model.h"

#include <optional>

namespace wsm::internal {

/// u + t d, made feasible: working constraints close the fraction t of their slack, and constraints that the point
/// violates join them. Nothing if Newton's method fails. The objective is not evaluated.
std::optional<Vector> corrected_point(const LocalModel &model, const Vector &u, const Direction &direction, double t);

} // namespace wsm::internal
