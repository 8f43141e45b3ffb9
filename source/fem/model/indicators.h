#pragma once

#include "fem/model/field_bound.h"

namespace wsm::internal {

/// For each cell, the squared distance of a field's gradient from its continuous average (Zienkiewicz and Zhu). It is 0
/// outside the field's region, if it has one.
std::vector<double> recovery_indicators(const Level &level, const Fields &components,
                                        const std::optional<Places::Selection> &region);

/// Makes a scalar unknown's indicators aware of its bounds. A cell in full contact has no error but the part of the
/// obstacle that it does not resolve; any other cell adds what pokes through between its nodes. `contact` is
/// contact_of() the unknowns.
void account_for_contact(const Variables &variables, const Values &values, int index, const Vector &contact,
                         const std::vector<FieldBound> &bounds, std::vector<double> &indicators);

} // namespace wsm::internal
