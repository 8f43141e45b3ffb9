#pragma once

#include <optional>
#include <string_view>

namespace wsm::internal {

/// A finite number as a spreadsheet or a program writes it, in any country.
struct CellNumber {
  static std::optional<CellNumber> parse(std::string_view cell);

  double value = 0;
  /// The decimal mark that it is written for: '.', ',' or, if it shows none, 0.
  char mark = 0;
  /// Whether the mark could as well separate thousands, as in 1,250. The value takes it for a decimal one.
  bool is_ambiguous = false;
};

} // namespace wsm::internal
