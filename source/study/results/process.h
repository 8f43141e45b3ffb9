#pragma once

#include "core/stopwatch.h"

#include <exception>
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

} // namespace wsm::internal
