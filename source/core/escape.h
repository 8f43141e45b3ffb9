#pragma once

#include "core/search.h"

// Ways on from a KKT point. Each returns a lower feasible point, or nothing.
namespace wsm::internal {

/// Follows a direction along the working constraints in which the Lagrangian curves downwards. Rows whose share of the
/// forces is below the tolerance count as not working.
std::optional<Step> leave_saddle(const LocalModel &model, const Iterate &iterate, double tolerance);

/// Releases each working inequality in turn, and looks along that edge as far as the next constraint. Small spaces
/// only. It is meant for runs from an infeasible start, where restoration rather than the user has chosen among local
/// minima.
std::optional<Step> look_along_edges(const LocalModel &model, const Iterate &iterate);

} // namespace wsm::internal
