#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal::expr {

struct AsciiText {
  std::string text;
  /// For each character, and for the end, the byte offset in the original.
  std::vector<std::uint32_t> offsets;
};

/// Rewrites the UTF-8 signs that come with formulas pasted from a paper, and turns all white space into blanks.
/// Throws FormulaError at any other character that is not printable ASCII.
AsciiText to_ascii(std::string_view text);

} // namespace wsm::internal::expr
