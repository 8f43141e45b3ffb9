#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal {

/// How a text file holds its table: what separates the cells, where the rows begin, and what the columns are called.
struct TableLayout {
  /// Throws an Error that begins with `file` if there is no row of numbers.
  TableLayout(const std::vector<std::string> &lines, const std::string &file);

  /// A line's cells, trimmed and without their quotes. Empty ones at the end are dropped. A comment has none.
  std::vector<std::string_view> split(std::string_view line) const;

  /// A space stands for any run of blanks.
  char separator = ',';
  std::size_t first_row = 0;
  /// Empty without a header. Rows that a program has numbered have an empty first name.
  std::vector<std::string_view> header;
};

} // namespace wsm::internal
