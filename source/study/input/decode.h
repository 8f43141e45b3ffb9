#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal {

/// The lines of a text file in UTF-8, whatever its encoding and line ends.
/// Throws an Error that begins with `name`, and ends with `remedy`, if the bytes are not text.
std::vector<std::string>
decode_lines(std::string_view bytes, const std::string &name,
             const std::string &remedy = "Give a parameter file, saved as plain text in UTF-8.");

} // namespace wsm::internal
