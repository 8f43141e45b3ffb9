#pragma once

#include "core/constraint_rows.h"
#include "core/metric.h"

namespace wsm::internal {

/// The Gram matrix of the constraints' gradients in the metric's M, the same on every rank.
class Gram {
public:
  Gram(const Space &space, const ConstraintRows &rows, const Metric &metric, const Watchdog &watchdog)
      : space_(space), rows_(rows), metric_(metric), watchdog_(watchdog) {}

  /// Brought up to date with the rows and the prepared metric; what has not changed is kept.
  const Eigen::MatrixXd &matrix();
  /// The sum of the gradients with these weights. Call matrix() first.
  Vector combine(const Eigen::VectorXd &weights) const;

private:
  const Space &space_;
  const ConstraintRows &rows_;
  const Metric &metric_;
  const Watchdog &watchdog_;
  std::pair<std::size_t, std::size_t> versions_;
  Eigen::MatrixXd matrix_;
  /// Kept while they are few. Otherwise their sum is the gradient of a sum of derivatives, which halves the memory.
  Eigen::MatrixXd gradients_;
};

} // namespace wsm::internal
