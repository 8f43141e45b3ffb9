#pragma once

#include "core/record.h"
#include "core/route.h"

namespace wsm::internal {

/// The way from the user's start to the first feasible iterate: repair of the nodal constraints, then restoration of
/// the rows.
class FirstIterate {
public:
  /// With `tolerance`, rows need hold only within that much, in the user's units.
  FirstIterate(Problem &problem, FeasibleSet &set, Sizes &sizes, const Route &route, const KktTest &kkt, Record &record,
               const Watchdog &watchdog, std::optional<double> tolerance)
      : problem_(problem), set_(set), sizes_(sizes), route_(route), kkt_(kkt), record_(record), watchdog_(watchdog),
        tolerance_(tolerance) {}

  /// Leaves the iterate feasible, with its derivative, and the set linearised there. Throws Ending, with the iterate as
  /// far as it came.
  void find(Iterate &iterate);

private:
  void repair(Iterate &iterate);
  void restore(Iterate &iterate);
  bool is_feasible(const Vector &u, bool allows_hidden_terms);
  bool step_inside(Iterate &iterate, const Vector &from, unsigned attempt);

  Problem &problem_;
  FeasibleSet &set_;
  Sizes &sizes_;
  const Route &route_;
  const KktTest &kkt_;
  Record &record_;
  const Watchdog &watchdog_;
  std::optional<double> tolerance_;
};

} // namespace wsm::internal
