#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/mesh/level.h"

namespace wsm::internal {

/// Writes one run's fields for ParaView, a piece for each rank. Returns the name of the file that holds or lists them.
/// Collective; throws Error on every rank.
std::string write_vtu(const std::filesystem::path &directory, std::size_t run, const Level &level,
                      const std::vector<NodalField> &fields);

/// The text of a file that plays the runs' files as time steps. Empty names are skipped.
std::string pvd_text(const std::vector<std::string> &names);

} // namespace wsm::internal
