#pragma once

#include "core/metric/metric.h"
#include "core/steps/correction.h"

namespace wsm::internal {

/// A feasible point. Its objective is NaN if there is none, or it cannot be evaluated.
struct Trial {
  Vector u;
  double objective = not_a_number;
};

/// The way to the next iterate.
struct Step {
  Iterate iterate;
  double length = 0;
  std::size_t n_working = 0;
  /// Whether the objective's change is lost in its rounding error.
  bool is_within_rounding = false;
};

/// Step 5, the search for a step length along the corrected path u(t). The objective is evaluated only at feasible
/// points.
class Search {
public:
  Search(Problem &problem, const FeasibleSet &set, const Sizes &sizes, const Metric &metric,
         const Correction &correction, const Watchdog &watchdog)
      : problem_(problem), set_(set), sizes_(sizes), metric_(metric), correction_(correction), watchdog_(watchdog) {}

  /// Armijo's rule: the first t from 1 down with J(u(t)) <= J(u) + 1e-4 t J'(d). Nothing if there is none that moves u.
  std::optional<Step> along(const Iterate &iterate, const Direction &direction) const;
  /// For a direction whose slope says nothing: lengthens t from next to nothing, up to about `longest`, until J really
  /// changes. If that is a fall, goes on for as long as doubling t pays.
  std::optional<Step> scan(const Iterate &iterate, const Direction &direction, double longest) const;

  Trial try_length(const Iterate &iterate, const Direction &direction, double t) const;
  /// Makes a trial point the next iterate, if the derivative is finite there.
  std::optional<Step> step_to(const Iterate &iterate, const Direction &direction, double t, Trial trial) const;
  /// The objective's rounding error near an iterate, generously.
  double noise(const Iterate &iterate) const;
  /// The part of it that is certain. The rest allows for terms that may cancel in J, but need not.
  double certain_noise(const Iterate &iterate) const;
  /// A change of J by more than this is real beyond doubt.
  double resolution(const Iterate &iterate) const;

private:
  double lengthen(const Iterate &iterate, const Direction &direction, double t, double longest, Trial &best) const;
  bool promises_more(const Direction &direction, double fall) const;
  void try_zero(const Iterate &iterate, const Direction &direction, Trial &best) const;
  bool overshoots(const Iterate &from, const Iterate &to) const;

  Problem &problem_;
  const FeasibleSet &set_;
  const Sizes &sizes_;
  const Metric &metric_;
  const Correction &correction_;
  const Watchdog &watchdog_;
};

} // namespace wsm::internal
