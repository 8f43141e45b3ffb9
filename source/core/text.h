#pragma once

#include <locale>
#include <sstream>

namespace wsm::internal {

/// The parts, streamed into one string.
template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

} // namespace wsm::internal
