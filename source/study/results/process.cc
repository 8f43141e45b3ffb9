#include "study/results/process.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
#include <limits>
#include <regex>

namespace wsm::internal {
namespace {

constexpr std::array stop_signals = {SIGTERM, SIGINT, SIGUSR1};
volatile std::sig_atomic_t has_signal = 0;

void mask_stop_signals(int how) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : stop_signals)
    sigaddset(&set, signal);
  pthread_sigmask(how, &set, nullptr);
}

} // namespace

void hold_stop_signals() {
  mask_stop_signals(SIG_BLOCK);
}

void catch_stop_signals() {
  struct sigaction action = {};
  action.sa_handler = [](int) { has_signal = 1; };
  action.sa_flags = SA_RESTART;
  for (const int signal : stop_signals)
    sigaction(signal, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  mask_stop_signals(SIG_UNBLOCK);
}

bool is_stop_asked() {
  return has_signal != 0;
}

std::string describe_failure(const std::exception &error) {
  if (dynamic_cast<const std::bad_alloc *>(&error))
    return "out of memory. Use a smaller problem or more machines; --resume goes on from the last checkpoint.";
  return error.what();
}

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

double peak_memory_mib() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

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
