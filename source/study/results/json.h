#pragma once

#include <nlohmann/json.hpp>

#include <limits>

namespace wsm::internal {

using Json = nlohmann::ordered_json;

/// The number at a path such as `/errors/l2`, or NaN, which JSON stores as null.
inline double number_at(const Json &json, const std::string &path) {
  const Json::json_pointer pointer(path);
  return json.contains(pointer) && json[pointer].is_number() ? json[pointer].get<double>()
                                                             : std::numeric_limits<double>::quiet_NaN();
}

/// Users' text need not be valid UTF-8.
inline std::string dumped(const Json &json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

} // namespace wsm::internal
