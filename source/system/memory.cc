#include "system/memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <regex>

namespace wsm::internal {

// A line is "ID:CONTROLLERS:PATH". Version 2 has no controllers there, and one tree; version 1 has a tree for each
// list of them. A limit may be set on any ancestor, and a container may see only the root.
double control_group_limit(const std::filesystem::path &list, const std::filesystem::path &mount) {
  static const std::regex form(R"(\d+:((?:[^:]*,)?memory(?:,[^:]*)?|):/(.*))");
  double bytes = std::numeric_limits<double>::infinity();
  std::ifstream groups(list);
  std::smatch parts;
  for (std::string line; std::getline(groups, line);) {
    if (!std::regex_match(line, parts, form))
      continue;
    const char *name = parts[1].length() > 0 ? "memory.limit_in_bytes" : "memory.max";
    for (std::filesystem::path group = parts[2].str();; group = group.parent_path()) {
      if (double limit = 0; std::ifstream(mount / parts[1].str() / group / name) >> limit)
        bytes = std::min(bytes, limit);
      if (group == group.parent_path())
        break;
    }
  }
  return bytes;
}

double machine_memory() {
  const double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min(bytes, control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}

double process_memory_limit() {
  rlimit address_space = {}, data = {};
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &data);
  return static_cast<double>(std::min(address_space.rlim_cur, data.rlim_cur));
}

} // namespace wsm::internal
