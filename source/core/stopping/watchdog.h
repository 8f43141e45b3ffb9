#pragma once

#include <wsm/core/solve.h>

#include "core/stopwatch.h"

namespace wsm::internal {

/// Thrown on all ranks at once to end a run at its last iterate.
struct Ending {
  Status status;
  std::string message;
  /// The likeliest cause or remedy of a failure, for when the problem knows no better.
  std::string guess = {};
};

/// A poll costs a reduction, so loops whose steps cost little more poll only this often.
inline constexpr int steps_per_poll = 4;

/// Ends a run when time is up or the user asks, and reports on long iterations. Every loop that can be long polls it.
class Watchdog {
public:
  /// It is this thread's current watchdog for as long as it lives, unless a later one is.
  Watchdog(const Options &options, const Communicator &communicator);
  Watchdog(const Watchdog &) = delete;
  Watchdog &operator=(const Watchdog &) = delete;
  ~Watchdog();

  /// Collective. Throws Ending.
  void poll(const char *activity) const;
  /// For loops inside a Problem, which is not handed the watchdog. Polls the current one, if there is one and its run
  /// has this very communicator.
  static void poll_current(const Communicator &communicator, const char *activity);

  /// Until there is a feasible iterate an ending waits a moment, since the way there is usually short.
  void set_patient(bool is_patient) { is_patient_ = is_patient; }
  /// Runs work in which nothing may be stopped, such as the user's callback.
  void without_polls(const std::function<void()> &work) const;
  /// The user has heard of an iterate, so no report of progress is due for a while.
  void note_iterate();

private:
  void report_progress(double elapsed, const char *activity) const;

  const Options &options_;
  const Communicator &communicator_;
  const Watchdog *outer_;
  Stopwatch watch_;
  bool is_patient_ = false;
  double last_iterate_ = 0;
  mutable double last_report_ = 0;
  mutable double first_due_ = infinity;
};

} // namespace wsm::internal
