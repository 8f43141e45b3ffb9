#pragma once

#include "fem/problems/field_space.h"

namespace wsm::internal {

/// For each cell, the squared distance of a field's gradient from its continuous average (Zienkiewicz and Zhu).
std::vector<double> recovery_indicators(const FieldSpace &space, const Vector &u, int n_components);

/// Makes a scalar field's indicators aware of contact. A cell in full contact has no error but the part of the obstacle
/// that it does not resolve; any other cell adds what pokes through between its nodes.
void account_for_contact(const Level &level, const Vector &u, const Bounds &bounds, const SpatialFunction &lower,
                         const SpatialFunction &upper, std::vector<double> &indicators);

} // namespace wsm::internal
