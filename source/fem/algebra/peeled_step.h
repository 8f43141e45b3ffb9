#pragma once

#include "fem/algebra/matrix.h"

namespace wsm::internal {

/// Takes a face's minimiser, and moves it just off the bounds wherever contact is going to come loose.
///
/// An exchange by sign releases only the rim of a contact, one ring of nodes for each face. But a released node hands
/// its pull on to the held ones beside it, and they come loose too if that outweighs their pressure. Following the pull
/// inwards until it is used up releases all those rings at once. It stops at the rank's border, and ignores rows.
Vector peeled_step(const Matrix &scalar_matrix, const StepProblem &problem, Vector step);

} // namespace wsm::internal
