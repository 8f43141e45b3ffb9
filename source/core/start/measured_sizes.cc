#include "core/start/measured_sizes.h"

namespace wsm::internal {
namespace {

/// A size stays if it changes a row by its terms within the first factor. Otherwise it is sought within the second.
constexpr double close_factor = 4, search_range = 1e30;
/// Each measurement evaluates all rows.
constexpr Eigen::Index most_measured = 1000;

/// The largest change of a row, over the size of its terms, when one entry moves the way that has more room.
double relative_change(const FeasibleSet &set, Vector u, std::size_t entry, double length) {
  const ConstraintRows &rows = set.rows;
  const double lower = set.nodal.bounds().lower[entry], upper = set.nodal.bounds().upper[entry];
  u[entry] = std::clamp(u[entry] + (upper - u[entry] >= u[entry] - lower ? length : -length), lower, upper);
  const Eigen::VectorXd changes = (rows.evaluate(u) - rows.values()).cwiseAbs();
  const Room room = rows.room();
  double largest = 0;
  for (Eigen::Index j = 0; j < rows.size(); ++j)
    if (const double terms = rows.scales()[j] + room.distance(j); terms > 0 && !rows.is_bound(j))
      largest = std::max(largest, std::isnan(changes[j]) ? infinity : changes[j] / terms);
  return largest;
}

/// Bisects the exponent. Returns the guess if it is close, or if the entry changes no row.
double measure(const FeasibleSet &set, const Vector &u, std::size_t entry, double guess, double width) {
  const double change = relative_change(set, u, entry, guess);
  if (change <= close_factor && (change >= 1 / close_factor || guess >= width))
    return guess;
  double too_short = change < 1 ? guess : guess / search_range;
  double too_long = change < 1 ? std::min(guess * search_range, width) : guess;
  if (change < 1 && relative_change(set, u, entry, too_long) < 1)
    return too_long == width ? width : guess;
  while (too_long > 2 * too_short) {
    const double middle = std::sqrt(too_short * too_long);
    (relative_change(set, u, entry, middle) < 1 ? too_short : too_long) = middle;
  }
  return too_short;
}

} // namespace

bool measure_sizes(const FeasibleSet &set, Sizes &sizes, const Iterate &iterate, const Vector &start,
                   const Watchdog &watchdog) {
  if (!set.blocks.are_numbers() || set.blocks.size() > most_measured || set.blocks.communicator().sum(1) > 1)
    return false;
  sizes.update(iterate);
  bool has_changed = false;
  for (std::size_t i = 0; i < iterate.u.size(); ++i) {
    if (!start.empty() && start[i] != 0)
      continue;
    watchdog.poll("measuring the variables' sizes");
    const Eigen::Index block = set.blocks.of(i);
    const double guess = sizes.of_blocks()[block], size = measure(set, iterate.u, i, guess, sizes.widths()[block]);
    if (size != guess)
      sizes.suggest(block, size);
    has_changed |= size != guess;
  }
  return has_changed;
}

} // namespace wsm::internal
