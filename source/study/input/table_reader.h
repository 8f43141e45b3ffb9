#pragma once

#include <wsm/study/parameters.h>

#include "formula/table.h"

namespace wsm::internal {

/// Reads a table as people and programs save one. Throws an Error that begins with `file`, and the line if there is
/// one.
Table read_table(std::string_view bytes, const std::string &file);

/// Reads the files of `roof = roof.csv; sensors = sensors.csv`, and adds their tables to a scope.
void read_tables(const Parameter &list, Scope &scope);

} // namespace wsm::internal
