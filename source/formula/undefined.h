#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// If the formula is not a number at these values of its variables because it leaves a table: a sentence that says so,
/// with the table's file and line. Otherwise nothing.
std::string explain_undefined(const Formula &formula, const std::map<std::string, double> &values);

} // namespace wsm::internal
