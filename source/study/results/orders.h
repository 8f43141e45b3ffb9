#pragma once

#include "study/results/json.h"

namespace wsm::internal {

/// How the meshes of a study follow each other.
struct MeshSequence {
  int dimension = 2;
  int degree = 1;
  bool is_adaptive = false;
  /// Whether the steps in time shrink too. Nothing is then assumed about the order.
  bool refines_time = false;
};

/// Adds observed orders and extrapolations to the last run, from those before it with the same sweep value.
void add_orders(Json &runs, const MeshSequence &sequence);

} // namespace wsm::internal
