#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/mesh/level.h"

namespace wsm::internal {

/// The local data of a function's formula at the owned nodes. A node is in every region that it touches. Normals are
/// those of `faces`. Collective.
std::vector<Vector> local_data_at_nodes(const Level &level, const SpatialFunction &function,
                                        const Places::Selection *faces = nullptr);

/// The formula without its conditions on regions, for each part of the domain in which they all stay the same.
std::vector<std::pair<Places::Selection, Formula>> split_by_region(const Level &level, const Formula &formula,
                                                                   const std::string &origin);

/// Why a formula in the coordinates is NaN at a point, if it leaves a table there.
std::string explain_undefined_at(const Formula &formula, const Point &point, const std::string &otherwise);

/// A function at the owned nodes. Collective.
Vector sample(const Level &level, const SpatialFunction &function);

/// The same, but a value that is not finite is an Error on every rank.
Vector sample_finite(const Level &level, const SpatialFunction &function);

/// Bounds that hold the boundary values, and hanging nodes at 0, and nothing else.
Bounds prescribe(const Level &level, int n_components, const std::vector<BoundaryValue> &values);

/// Adds a scalar field's bounds. Differences at the level of rounding are mended; a bound that is NaN, crosses the
/// other or excludes a boundary value is an Error on every rank.
void add_bounds(const Level &level, const SpatialFunction &lower, const SpatialFunction &upper, Bounds &bounds);

/// The guess in every component, or 0.
Vector sample_guess(const Level &level, const std::optional<SpatialFunction> &guess, const Bounds &bounds);

/// -1 or 1 where an entry that is not prescribed is at its lower or upper bound, else 0.
Vector contact_of(const Vector &u, const Bounds &bounds);

/// The interpolated values, put on a bound wherever all the coarse nodes around touch it, and inside the bounds.
Vector settle(const WarmStart &coarser, const Bounds &bounds);

/// The values at the owned nodes, hanging ones included.
NodalField nodal_field(const Level &level, const std::string &name, const Vector &values, int n_components = 1);

/// Nodal forces divided by the nodes' shares of the volume or area.
Vector per_mass(const Covector &forces, const Covector &mass);

/// Adds fields for the bounds that exist.
void add_bound_fields(const Level &level, const std::string &prefix, const SpatialFunction &lower,
                      const SpatialFunction &upper, std::vector<NodalField> &fields);

} // namespace wsm::internal
