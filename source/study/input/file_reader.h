#pragma once

#include "study/input/entry.h"

namespace wsm::internal {

/// Sets the entries from a parameter file and the files that it includes.
void read_parameter_file(const std::filesystem::path &file, const ParameterEntries &entries);

} // namespace wsm::internal
