#pragma once

#include "core/route.h"
#include "core/steps/search.h"
#include "core/stopping/kkt_test.h"

namespace wsm::internal {

/// Steps 2 and 3 in one metric: the direction with its working set. It also owns the correction and the search that
/// work in that metric.
class Descent {
public:
  Descent(Ingredients ingredients, Problem &problem, FeasibleSet &set, const Sizes &sizes, const Watchdog &watchdog);
  Descent(const Descent &) = delete;
  Descent &operator=(const Descent &) = delete;

  /// Brings the metric to an iterate that has been measured.
  void update(const Iterate &iterate, const KktTest &kkt);
  /// The projection of the negative gradient, as accurately as is worth while. Nothing if it does not descend.
  /// Throws Ending if the objective falls along it without end.
  std::optional<Direction> direction(const Iterate &iterate, const KktTest &kkt, const BilinearForm *form = nullptr);
  /// Steps 4 and 5 along a direction. If there is none or it fails, along one that descends whenever one exists.
  std::optional<Step> step_along(const std::optional<Direction> &direction, const Iterate &iterate, const KktTest &kkt);

  Metric &metric() const { return *ingredients_.metric; }
  Projection &projection() const { return *ingredients_.projection; }
  const Correction &correction() const { return correction_; }
  const Search &search() const { return search_; }

private:
  double accuracy(const KktTest &kkt) const;

  Ingredients ingredients_;
  FeasibleSet &set_;
  /// Whether the model with the Hessian is exact, constraints included.
  bool is_quadratic_;
  Correction correction_;
  Search search_;
  /// From before the last direction.
  Eigen::VectorXd multipliers_;
};

} // namespace wsm::internal
