#include "fem/solvers/gmres.h"

#include "core/algebra.h"
#include "fem/backends.h"

namespace wsm::internal {
namespace {

/// A cycle that leaves this share of the residual has stalled. If the residual is below the second share of the first
/// one by then, it is rounding.
constexpr double stalled_share = 0.95, rounding_reduction = 1e-9;
/// The true residual may exceed the one that GMRES keeps track of by this factor.
constexpr double residual_drift = 2;

} // namespace

Gmres::Gmres(const MpiCommunicator &communicator, Operator preconditioned, Vector right_side, double reduction)
    : communicator_(communicator), preconditioned_(std::move(preconditioned)), right_side_(std::move(right_side)),
      solution_(right_side_.size()), residual_(right_side_), reduction_(reduction) {}

double Gmres::norm(const Vector &v) const {
  return std::sqrt(communicator_.sum(view(v).squaredNorm()));
}

Gmres::State Gmres::cycle(int n_steps) {
  const double first = norm(right_side_), before = norm(residual_);
  if (!std::isfinite(before) || before == 0)
    return before == 0 ? State::solved : State::stuck;

  // AztecOO has absolute thresholds, so it is given a residual of length 1.
  const auto [step, is_solved] =
      trilinos().gmres(communicator_, preconditioned_, residual_ *= 1 / before, n_steps, reduction_ * first / before);
  solution_.add(before, step);
  if (is_solved)
    return State::solved;
  (residual_ = right_side_).add(-1, preconditioned_(solution_));
  const double after = norm(residual_);
  if (after <= residual_drift * reduction_ * first)
    return State::solved;
  if (after <= stalled_share * before)
    return State::goes_on;
  return after <= rounding_reduction * first ? State::solved : State::stuck;
}

} // namespace wsm::internal
