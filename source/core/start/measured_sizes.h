#pragma once

#include "core/sizes.h"

namespace wsm::internal {

/// Measures the sizes of a problem's variables by the values of its rows, which are linearised at the iterate: a size
/// is the move that changes some row by as much as its terms. If `start` is given, only variables that are zero in it
/// are measured. Fields are left alone. Returns whether any size has changed.
bool measure_sizes(const FeasibleSet &set, Sizes &sizes, const Iterate &iterate, const Vector &start,
                   const Watchdog &watchdog);

} // namespace wsm::internal
