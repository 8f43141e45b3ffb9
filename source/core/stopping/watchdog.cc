#include "core/stopping/watchdog.h"

#include <algorithm>
#include <utility>

namespace wsm::internal {
namespace {

constexpr double patience_seconds = 2;
/// The pauses between reports of progress double from the one to the other.
constexpr double shortest_pause = 2, longest_pause = 60;

/// Ordered so that the largest over the ranks decides.
enum Wish { goes_on, time_is_up, is_asked_to_stop };

thread_local const Watchdog *current = nullptr;

} // namespace

Watchdog::Watchdog(const Options &options, const Communicator &communicator)
    : options_(options), communicator_(communicator), outer_(std::exchange(current, this)) {}

Watchdog::~Watchdog() {
  current = outer_;
}

void Watchdog::poll(const char *activity) const {
  const double elapsed = watch_.seconds();
  report_progress(elapsed, activity);
  if (!options_.should_stop && options_.time_limit == infinity)
    return;
  const bool is_asked = options_.should_stop && options_.should_stop();
  const Wish wish = is_asked ? is_asked_to_stop : elapsed >= options_.time_limit ? time_is_up : goes_on;
  if (wish != goes_on)
    first_due_ = std::min(first_due_, elapsed);
  const double common = communicator_.max(is_patient_ && elapsed < first_due_ + patience_seconds ? goes_on : wish);
  if (common == is_asked_to_stop)
    throw Ending{Status::interrupted, "The run was asked to stop."};
  if (common == time_is_up)
    throw Ending{Status::time_limit, "The time limit was reached."};
}

void Watchdog::poll_current(const Communicator &communicator, const char *activity) {
  if (current && &current->communicator_.of_ranks() == &communicator.of_ranks())
    current->poll(activity);
}

void Watchdog::without_polls(const std::function<void()> &work) const {
  const auto restore = [](const Watchdog *watchdog) { current = watchdog; };
  const std::unique_ptr<const Watchdog, decltype(restore)> guard(this, restore);
  current = nullptr;
  work();
}

void Watchdog::note_iterate() {
  last_iterate_ = last_report_ = watch_.seconds();
}

void Watchdog::report_progress(double elapsed, const char *activity) const {
  const double pause = std::clamp(last_report_ - last_iterate_, shortest_pause, longest_pause);
  if (!options_.progress || elapsed < last_report_ + pause)
    return;
  last_report_ = elapsed;
  options_.progress({elapsed - last_iterate_, activity});
}

} // namespace wsm::internal
