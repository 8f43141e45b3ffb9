#include "core/constraints/kinks.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

/// An entry this close to a kink, relative to its block's magnitude, is put on it. That is more than bounds allow for
/// rounding, so no piece's end can hold an entry that is not on the kink.
constexpr double on_kink_share = 1e-13;
/// A row this close, relative to its terms, is on the kink. One with a multiplier is within the second share.
constexpr double row_on_kink_share = 1e-10, held_row_share = 1e-7;

/// A quantity with kinks: its value, how near counts as on a kink, its own limits, and the Lagrangian's slope by it.
struct Kinked {
  double value, tolerance, lower, upper, slope;
};

/// Returns the change of the slope.
double choose_side(Kinks::Kink &kink, double jump, const Kinked &quantity) {
  const bool was_passed = kink.is_passed;
  if (std::abs(quantity.value - kink.at) > quantity.tolerance || kink.at <= quantity.lower || kink.at >= quantity.upper)
    kink.is_passed = kink.at <= quantity.lower || (kink.at < quantity.upper && quantity.value > kink.at);
  else if (const double mean = quantity.slope + (was_passed ? -jump : jump) / 2; mean != 0)
    kink.is_passed = mean < 0;
  return kink.is_passed == was_passed ? 0 : was_passed ? -jump : jump;
}

} // namespace

bool choose_pieces(Kinks &kinks, Problem &problem, FeasibleSet &set, Iterate &iterate, const VectorXd &multipliers) {
  ConstraintRows &rows = set.rows;
  const Communicator &communicator = set.blocks.communicator();
  const Index first_row = rows.size() - rows.n_implicit();
  const auto value_of = [&](const Kinks::Kink &kink) {
    return kink.is_row ? rows.values()[first_row + static_cast<Index>(kink.place)] : iterate.u[kink.place];
  };
  // So far the derivative has followed the values.
  bool has_changed = !std::exchange(kinks.are_pieces_binding, true);
  for (Kinks::Kink &kink : kinks.all())
    if (has_changed && value_of(kink) != kink.at)
      kink.is_passed = value_of(kink) > kink.at;

  Covector force = iterate.derivative;
  rows.add_to(force, multipliers);
  set.nodal.add_reactions_of_conditions(force);
  const std::vector<double> jumps = kinks.jumps(iterate.u, multipliers.head(rows.n_listed()));
  const Eigen::ArrayXd magnitudes = set.blocks.max_abs(view(iterate.u));
  Bounds pieces = set.nodal.limits();
  // For each implicit row: the lower end of its piece and the upper one negated; and the change of its slope.
  Eigen::ArrayXXd of_rows = Eigen::ArrayXXd::Constant(rows.n_implicit(), 2, -infinity);
  VectorXd changes = VectorXd::Zero(rows.n_implicit());
  for (std::size_t k = 0; k < jumps.size(); ++k) {
    Kinks::Kink &kink = kinks.all()[k];
    const bool was_passed = kink.is_passed;
    const std::size_t i = kink.place;
    if (kink.is_row) {
      const Index row = static_cast<Index>(i), j = first_row + row;
      changes[row] +=
          choose_side(kink, jumps[k],
                      {value_of(kink), (multipliers[j] == 0 ? row_on_kink_share : held_row_share) * rows.scales()[j],
                       -infinity, infinity, -multipliers[j]});
      double &end = of_rows(row, kink.is_passed ? 0 : 1);
      end = std::max(end, kink.is_passed ? kink.at : -kink.at);
    } else {
      const double value = iterate.u[i], magnitude = magnitudes[set.blocks.of(i)];
      choose_side(kink, jumps[k],
                  {value, std::max(on_kink_share, set.looseness()) * magnitude, set.nodal.limits().lower[i],
                   set.nodal.limits().upper[i], force[i]});
      // An interior iterate is too far from the kink to be put on it, so its new piece reaches out to it.
      const double start = std::abs(value - kink.at) > on_kink_share * magnitude ? value : kink.at;
      if (kink.is_passed)
        pieces.lower[i] = std::max(pieces.lower[i], std::min(start, kink.at));
      else
        pieces.upper[i] = std::min(pieces.upper[i], std::max(start, kink.at));
    }
    has_changed |= kink.is_passed != was_passed;
  }
  if (!communicator.any(has_changed))
    return false;

  view(iterate.u) = view(iterate.u).cwiseMax(view(pieces.lower)).cwiseMin(view(pieces.upper));
  set.nodal.narrow(std::move(pieces));
  communicator.max_in_place(of_rows.data(), of_rows.size());
  communicator.sum_in_place(changes.data(), changes.size());
  for (Index row = 0; row < of_rows.rows(); ++row)
    if ((of_rows.row(row) > -infinity).any())
      rows.set_ends(first_row + row, of_rows(row, 0), -of_rows(row, 1));
  rows.set_multipliers(multipliers);
  rows.multipliers.tail(rows.n_implicit()) -= changes;
  set.linearise(iterate.u);
  iterate.derivative = problem.derivative(iterate.u);
  return true;
}

} // namespace wsm::internal
