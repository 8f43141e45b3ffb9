#pragma once

#include "core/metric/metric.h"
#include "core/projection/projection.h"

namespace wsm::internal {

/// A metric with the projection that works in it.
struct Ingredients {
  std::unique_ptr<Metric> metric;
  std::unique_ptr<Projection> projection;
};

/// The choice, made once for a run, of how to project. Nothing else in the method knows which it is.
class Route {
public:
  /// Chooses for the problem's space, and arranges the constraints to suit. `n_steps` counts the steps of linear
  /// solves.
  Route(Problem &problem, Method method, FeasibleSet &set, Sizes &sizes, const Watchdog &watchdog,
        std::size_t &n_steps);

  /// `Method::classic` gives the inner product as the metric.
  Ingredients make(Method method) const;

private:
  std::unique_ptr<Metric> make_metric(Method method) const;

  Problem &problem_;
  FeasibleSet &set_;
  Sizes &sizes_;
  const Watchdog &watchdog_;
  std::size_t &n_steps_;
  bool is_dense_;
  /// Null unless faces may be solved all at once.
  SparseStructure *structure_;
};

} // namespace wsm::internal
