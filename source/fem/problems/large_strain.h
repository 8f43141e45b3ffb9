#pragma once

#include <wsm/core/problem.h>

namespace wsm::internal {

/// Whether a body's energy is defined where the method would put the start to make it feasible. Collective.
bool survives_repair(Problem &body, Vector start);

/// Brings a body from rest to its boundary values and out of its obstacles, without inverting a cell. It tries the
/// whole way at once, as the body's stiffness at rest would spread it. Where that inverts a cell, it goes a part of the
/// way, lets the body settle, and goes on. Returns the last point reached, which is feasible unless the way is blocked.
/// Collective.
Vector approach_from_rest(Problem &body);

} // namespace wsm::internal
