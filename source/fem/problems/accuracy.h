#pragma once

#include "fem/problems/field_space.h"

namespace wsm::internal {

using Figures = std::map<std::string, double>;

/// Adds the errors of a scalar field in L2, in H1 and at the nodes.
void add_errors(const Level &level, const Vector &u, const Formula &exact, Figures &figures);

/// A field's norms in L2 and H1.
std::pair<double, double> sobolev_norms(const Level &level, const Vector &u, int n_components);

/// On adaptive meshes and for degree 2, adds how far a scalar field leaves its bounds where they are not imposed.
void add_violations_off_nodes(const Level &level, const Vector &u, const SpatialFunction &lower,
                              const SpatialFunction &upper, Figures &figures);

} // namespace wsm::internal
