#pragma once

#include "fem/model/pointwise_set.h"

// What is made of a model's values at one step. All calls are collective.
namespace wsm::internal {

/// Whether its results include the states' adjoints.
bool has_adjoints(const Model &model);
/// Makes an adjoint the values' test functions.
void set_adjoints(const Variables &variables, const Parts &multipliers, Values &values);

/// The unknowns under their names and, as far as they are known, the states and `adjoint_u` for a state u. A number is
/// not among them.
std::vector<NodalField> fields_of(const Variables &variables, const Model &model, const Values &values,
                                  bool knows_states, bool knows_adjoints);

/// An estimate of the squared error on each of this rank's cells, for the unknowns q among the values.
std::vector<double> estimate_errors(const Variables &variables, const PointwiseSet &pointwise, const Vector &q,
                                    const Values &values, bool knows_adjoints);

} // namespace wsm::internal
