#pragma once

#include <filesystem>

namespace wsm::internal {

/// The least memory limit, in bytes, of the control groups in a list such as /proc/self/cgroup, of version 1 or 2.
double control_group_limit(const std::filesystem::path &list, const std::filesystem::path &mount);
/// The least of the machine's memory and the limit of the process's control group, in bytes.
double machine_memory();
/// The limit on this process's address space or data, in bytes.
double process_memory_limit();

} // namespace wsm::internal
