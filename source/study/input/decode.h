#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal {

/// The lines of a text file in UTF-8, whatever its encoding and line ends.
/// Throws an Error that begins with `name` if the bytes are not text.
std::vector<std::string> decode_lines(std::string_view bytes, const std::string &name);

} // namespace wsm::internal
