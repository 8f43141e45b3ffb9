#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/mesh/level.h"

namespace wsm::internal {

/// Writes fields for ParaView, a piece for each rank. Returns the name of the file that holds or lists them, which
/// begins with the stem. Collective; throws Error on every rank.
std::string write_vtu(const std::filesystem::path &directory, const std::string &stem, const Level &level,
                      const std::vector<NodalField> &fields);

/// The text of a file that plays files at their times. Empty names are skipped.
std::string pvd_text(const std::vector<std::pair<double, std::string>> &files);

} // namespace wsm::internal
