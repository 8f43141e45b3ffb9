#pragma once

#include "core/stopwatch.h"

#include <exception>
#include <filesystem>
#include <string>

namespace wsm::internal {

/// Keeps SIGTERM, SIGINT and SIGUSR1 waiting, while libraries that set handlers of their own start.
void hold_stop_signals();
/// From now on those signals only ask for a stop, and a closed pipe or a file size limit is a failed write.
void catch_stop_signals();
bool is_stop_asked();

/// What to tell the user about an exception that ends the program.
std::string describe_failure(const std::exception &error);

/// Has the allocator reuse large blocks rather than return them, since faulting fresh pages in costs more than the
/// arithmetic on them.
void keep_freed_memory();
double peak_memory_mib();
/// The least memory limit, in bytes, of the control groups in a list such as /proc/self/cgroup, of version 1 or 2.
double control_group_limit(const std::filesystem::path &list, const std::filesystem::path &mount);
/// The least of the machine's memory and the limit of the process's control group, in bytes.
double machine_memory();
/// The limit on this process's address space or data, in bytes.
double process_memory_limit();

} // namespace wsm::internal
