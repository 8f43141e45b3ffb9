#include "core/stopping/endings.h"

#include "core/text.h"

namespace wsm::internal {
namespace {

/// A residual has fallen if it is below this share of the least so far.
constexpr double progress_share = 0.9;
/// Iterates are far at this many times their first sizes. A solution may lie there, so they diverge only once they
/// have grown by the factor in so many further steps.
constexpr double far = 1e20, growth = 1.5;
constexpr int most_far_steps = 5;
/// Beyond this many times its first value, J would soon overflow.
constexpr double absurd_fall = 1e60;

} // namespace

void ProgressTest::observe(const Iterate &iterate, const Sizes &sizes, const KktTest &kkt) {
  objective_ = iterate.objective;
  if (first_sizes_.size() == 0) {
    first_sizes_ = sizes.of_blocks().max(1);
    first_objective_ = objective_;
  }
  if (const double distance = (sizes.magnitudes() / first_sizes_).maxCoeff();
      distance > std::max(far, growth * farthest_)) {
    farthest_ = distance;
    ++n_far_steps_;
  }
  if (kkt.residual() < progress_share * least_residual_) {
    least_residual_ = kkt.residual();
    n_idle_steps_ = 0;
  }
}

void ProgressTest::record(const Step &step) {
  n_idle_steps_ = step.is_within_rounding ? n_idle_steps_ + 1 : 0;
  if (!step.is_within_rounding)
    least_residual_ = infinity;
}

bool ProgressTest::is_diverging() const {
  return n_far_steps_ > most_far_steps || objective_ < -absurd_fall * std::max(1.0, std::abs(first_objective_));
}

namespace ending {

Ending converged(const KktTest &kkt) {
  return {Status::converged, text("The relative KKT residual ", kkt.relative_residual(), " is within the tolerance ",
                                  kkt.tolerance(), ".")};
}

Ending stalled(const KktTest &kkt, bool is_idle) {
  return {Status::stalled,
          text(is_idle ? "The objective changes by no more than its rounding error"
                       : "No step along the direction lowers the objective",
               ", with the KKT residual at ", kkt.relative_residual(), " and the tolerance at ", kkt.tolerance(), "."),
          "A function may not be smooth here, or the tolerance may be too tight."};
}

Ending contradicted() {
  return {Status::stalled,
          "The KKT residual is small beside the largest forces, but Newton's step promises a gain that no step "
          "delivers, or climbs.",
          "A function may not be smooth here, a derivative may be wrong, or the problem may be too ill conditioned."};
}

Ending unbounded(const Iterate &iterate, const Sizes &sizes) {
  return {Status::unbounded, text("The objective has fallen to ", iterate.objective, " at a point of size ",
                                  sizes.magnitudes().maxCoeff(), ", and nothing holds it. Add bounds or constraints.")};
}

Ending iteration_limit(int limit) {
  return {Status::iteration_limit, text("The limit of ", limit, " iterations was reached.")};
}

} // namespace ending
} // namespace wsm::internal
