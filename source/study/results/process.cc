#include "study/results/process.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <csignal>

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

} // namespace wsm::internal
