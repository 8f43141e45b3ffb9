#include "core/route.h"

#include "core/metric/newton_metric.h"
#include "core/metric/secant_metric.h"
#include "core/projection/dense_projection.h"
#include "core/projection/sparse_projection.h"

namespace wsm::internal {
namespace {

/// Each remembered step keeps four vectors. In a small space that is nothing.
constexpr std::size_t dense_memory = 60, nodal_memory = 12;

} // namespace

Route::Route(Problem &problem, Method method, FeasibleSet &set, Sizes &sizes, const Watchdog &watchdog,
             std::size_t &n_steps)
    : problem_(problem), set_(set), sizes_(sizes), watchdog_(watchdog), n_steps_(n_steps),
      is_dense_(problem.space().is_small() && !set.nodal.has_conditions()),
      structure_(method == Method::newton && !is_dense_ && !set.nodal.has_conditions() ? problem.sparse_structure()
                                                                                       : nullptr) {
  if (structure_)
    set.rows.offer(*structure_);
  if (is_dense_) {
    set.rows.add_bounds(set.nodal.bounds());
    set.nodal.leave_bounds_to_rows();
  }
}

std::unique_ptr<Metric> Route::make_metric(Method method) const {
  if (method == Method::newton)
    return std::make_unique<NewtonMetric>(problem_, set_, sizes_, !is_dense_);
  if (method == Method::classic)
    return std::make_unique<Metric>(problem_.space(), sizes_);
  const std::size_t memory = method == Method::gradient ? 0 : is_dense_ ? dense_memory : nodal_memory;
  return std::make_unique<SecantMetric>(problem_.space(), sizes_, memory);
}

Ingredients Route::make(Method method) const {
  Ingredients made{make_metric(method), nullptr};
  if (is_dense_)
    made.projection = std::make_unique<DenseProjection>(set_, *made.metric, sizes_, watchdog_, n_steps_);
  else if (structure_)
    made.projection =
        std::make_unique<SparseProjection>(problem_, *structure_, set_, *made.metric, sizes_, watchdog_, n_steps_);
  else
    made.projection = std::make_unique<NodalProjection>(set_, *made.metric, sizes_, problem_.traits().is_quadratic,
                                                        watchdog_, n_steps_);
  return made;
}

} // namespace wsm::internal
