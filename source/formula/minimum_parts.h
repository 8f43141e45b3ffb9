#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// Formulas whose minimum the given one is, from left to right: the arguments of a `min`, also inside sums and constant
/// factors, or the two sides of `y - abs(x)`. A minimum with a constant stays whole.
std::vector<Formula> minimum_parts(const Formula &formula);

} // namespace wsm::internal
