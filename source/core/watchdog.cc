#include "core/watchdog.h"

namespace wsm::internal {

void Watchdog::poll() const {
  if (!options_.should_stop && options_.time_limit == infinity)
    return;
  const double elapsed = watch_.seconds();
  const bool is_asked = options_.should_stop && options_.should_stop();
  const int wish = is_asked ? 2 : elapsed >= options_.time_limit ? 1 : 0;
  if (wish > 0)
    first_due_ = std::min(first_due_, elapsed);
  const double reason = communicator_.max(is_patient_ && elapsed < first_due_ + 5 ? 0 : wish);
  if (reason == 2)
    throw Ending{Status::interrupted, "The run was asked to stop."};
  if (reason == 1)
    throw Ending{Status::time_limit, "The time limit was reached."};
}

} // namespace wsm::internal
