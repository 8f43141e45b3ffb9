#pragma once

#include "fem/model/field_bound.h"

// All calls are collective.
namespace wsm::internal {

using Figures = std::map<std::string, double>;

/// Throws Error if the exact solution names no component, or is not finite at one of its nodes.
void require_finite_exact_solution(const Variables &variables, const Model &model);

/// Adds the errors in L2, in H1 and at the nodes, of all components with an exact solution together. If those belong to
/// several fields, each has its own too. States count only if they are known.
void add_errors(const Variables &variables, const Model &model, const Values &values, bool knows_states,
                Figures &figures);

/// The norms in L2 and H1 of a local field minus a formula, by Gauss's rule with so many points along each axis.
std::pair<double, double> distances(const Level &level, const Component &field, const Formula &formula, int n_points);

/// Raises the figures of how far a field leaves its bounds at hanging nodes and between the nodes.
void add_violations_off_nodes(const Variables &variables, const Values &values, const FieldBound &bound,
                              Figures &figures);

} // namespace wsm::internal
