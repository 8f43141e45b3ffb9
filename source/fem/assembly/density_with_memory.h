#pragma once

#include <wsm/fem/density.h>

namespace wsm::internal {

/// Like formula_density(), with further variables that are kept at each point of an integral. Each comes with the
/// formula for its next value.
DensityPointer density_with_memory(const Formula &formula, int dimension, const std::vector<std::string> &fields,
                                   const std::map<std::string, Formula> &memories);

} // namespace wsm::internal
