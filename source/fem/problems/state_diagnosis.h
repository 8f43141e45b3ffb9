#pragma once

#include "fem/problems/field_space.h"
#include "fem/solvers/linear_solver.h"

// What can be wrong with a scalar state equation. A is its derivative by the state. All calls are collective.
namespace wsm::internal {

/// Throws Error if there are no boundary values and the weak form in u, q and p has no reaction: then either a constant
/// can be added to u, or testing with p = 1 gives a condition on q alone.
void require_determined_state(const Level &level, const Density &weak_form, const Subspace &free);

/// Whether A w = 1 has no solution that rounding leaves any digit of.
bool is_singular(const LinearSolver &solver, const FieldSpace &space);

/// Whether du/dt + A u = 0 has a solution that grows. A need not be symmetric.
bool has_growing_mode(const LinearSolver &solver, const FieldSpace &space);

} // namespace wsm::internal
