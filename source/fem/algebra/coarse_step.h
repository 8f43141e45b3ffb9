#pragma once

#include "fem/algebra/matrix.h"

namespace wsm::internal {

/// Minimises a model with a scalar matrix on each of the grids below the matrix's own, from the coarsest up, and
/// interpolates the result. Exchanging bounds by sign moves the edge of a contact zone by one node at a time, and this
/// leaves it only a few nodes to go. Nothing if there is no coarser grid, or the model is not convex on it.
std::optional<Vector> coarse_step(const Matrix &matrix, const StepProblem &problem);

} // namespace wsm::internal
