#pragma once

#include <wsm/core/solve.h>

#include "core/stopwatch.h"

namespace wsm::internal {

/// Thrown on all ranks at once to end a run at its last iterate.
struct Ending {
  Status status;
  std::string message;
};

/// Ends a run when time is up or the user asks, also in the middle of an iteration.
class Watchdog {
public:
  Watchdog(const Options &options, const Communicator &communicator) : options_(options), communicator_(communicator) {}
  /// Collective. Throws Ending.
  void poll() const;
  /// While the iterate is infeasible an ending waits a few seconds, since restoration is usually short.
  void set_patient(bool is_patient) { is_patient_ = is_patient; }

private:
  const Options &options_;
  const Communicator &communicator_;
  Stopwatch watch_;
  bool is_patient_ = false;
  mutable double first_due_ = infinity;
};

} // namespace wsm::internal
