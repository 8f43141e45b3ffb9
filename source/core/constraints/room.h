#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <limits>

namespace wsm::internal {

/// How far the linearised value of each constraint may move.
struct Room {
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;

  /// The distance from constraint j's value to the nearer end of its range.
  double distance(Eigen::Index j) const { return std::min(std::abs(lower[j]), std::abs(upper[j])); }
  /// How far a move of constraint j goes beyond its room; negative inside.
  double excess(Eigen::Index j, double move) const { return std::max(move - upper[j], lower[j] - move); }

  /// The largest fraction of the way from one move to another that keeps the constraints without a side in their room.
  double admissible_fraction(const Eigen::VectorXd &from, const Eigen::VectorXd &to,
                             const Eigen::VectorXi &sides) const {
    double fraction = std::numeric_limits<double>::infinity();
    for (Eigen::Index j = 0; j < from.size(); ++j)
      if (sides[j] == 0 && to[j] != from[j])
        fraction = std::min(fraction, ((to[j] > from[j] ? upper[j] : lower[j]) - from[j]) / (to[j] - from[j]));
    return std::max(fraction, 0.0);
  }
};

} // namespace wsm::internal
