#pragma once

#include <wsm/fem/model.h>

namespace wsm::internal {

/// Sorts a model's states, given by their positions, into stages. The equations that a stage's test functions give
/// contain only its own states and earlier ones, so the system is block triangular. The stages are as small as can be.
/// Throws Error if a state or its test function is missing from the equation.
std::vector<std::vector<std::size_t>> order_stages(const Model &model);

} // namespace wsm::internal
