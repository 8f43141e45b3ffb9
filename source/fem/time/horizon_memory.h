#pragma once

#include "fem/model/state_equation.h"

// Estimates of what a whole horizon keeps in memory. They are a little below what was measured, so that one that would
// fit is not refused. All calls are collective, and throw Error on every rank.
namespace wsm::internal {

/// What is known of a horizon's size.
struct HorizonSize {
  double n_nodes;
  /// Of a node, on average.
  double n_neighbours;
  /// Whether each step has its own matrices for the equation, and for the Hessian.
  bool has_own_equations = false;
  bool has_own_hessians = false;
};

void require_horizon_to_fit(const Model &model, const HorizonSize &size, const MpiCommunicator &communicator);
/// Once the states have been found: refuses factors that differ from step to step, if they will not all fit.
void require_room_for_factors(const Variables &variables, const StateEquation &equation);

} // namespace wsm::internal
