#pragma once

#include <wsm/fem/energy.h>

#include "fem/mesh/level.h"

namespace wsm::internal {

/// A formula in a displacement's components a, b and c, the square `strain` of its strain, and that of its rotation,
/// `turn`.
DensityPointer kinematic_density(const std::string &formula, int dim);

/// A warning if elements of degree 1 are far too stiff for this displacement. Collective.
std::optional<std::string> locking_warning(const Level &level, const Energy::Solid &solid, const Vector &u);

} // namespace wsm::internal
