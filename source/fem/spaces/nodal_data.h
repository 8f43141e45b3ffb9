#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/spaces/support.h"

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

/// Further variables of a formula, with their values at the owned nodes.
using NodalInputs = std::map<std::string, Vector>;

/// A function at some owned nodes. `faces` are those that they are on, if they all are. Collective.
std::vector<double> sample_at(const Level &level, const SpatialFunction &function, const std::vector<int> &nodes,
                              const Places::Selection *faces = nullptr, const NodalInputs &more = {});
/// The function's name, or else the fallback.
std::string name_of(const SpatialFunction &function, const std::string &fallback);
/// Throws an Error, on this rank, about a value that is not finite.
[[noreturn]] void refuse_value(const Level &level, int node, const SpatialFunction &function,
                               const std::string &fallback, double value);

/// -1 or 1 where an entry that is not prescribed is at its lower or upper bound, else 0.
Vector contact_of(const Vector &u, const Bounds &bounds);

/// The interpolated values, put on a bound wherever all the coarse nodes around touch it, and inside the bounds.
Vector settle(Vector u, const Vector &contact, const Bounds &bounds);

/// The values at the owned nodes, hanging ones included.
NodalField nodal_field(const Level &level, const std::string &name, const Vector &values, int n_components = 1);

/// The same for a scalar field with its own support.
NodalField support_field(const Level &level, const Support &support, const std::string &name, const Vector &values);
/// Nodal forces divided by the nodes' shares of the volume or area.
Vector per_mass(const Covector &forces, const Covector &mass);

/// Adds fields for the bounds that exist.
void add_bound_fields(const Level &level, const std::string &prefix, const SpatialFunction &lower,
                      const SpatialFunction &upper, std::vector<NodalField> &fields);

} // namespace wsm::internal
