#pragma once

#include "core/local_model.h"

#include <optional>

namespace wsm::internal {

/// The nodal constraints that the Lagrangian's derivative presses against.
Face first_face(const LocalModel &model, const Covector &g);

/// The largest fraction of the way from one step to another that keeps the rows that do not work within their room.
double admissible_fraction(const Eigen::VectorXd &from, const Eigen::VectorXd &to, const Room &room,
                           const Eigen::VectorXi &sides);

struct DirectionRequest {
  /// How far the rows may move. It is asked again when more rows are watched.
  std::function<Room()> room;
  /// Relative to the direction's length in the metric.
  double accuracy;
  /// A force up to this size, in the dual norm, does not make a ray.
  double negligible_force = infinity;
};

/// The projection of the negative gradient onto the linearised constraints, in the metric. Nodal constraints and rows
/// are exchanged until none is crossed or falsely active, to a relative accuracy. Nothing if that gives no descent.
std::optional<Direction> projected_direction(const LocalModel &model, const Iterate &iterate,
                                             const DirectionRequest &request);

/// A direction that descends whenever one exists: it releases nodal constraints once, and from then on only adds.
Direction cautious_direction(const LocalModel &model, const Iterate &iterate, double accuracy);

/// The shortest step from u that satisfies the linearised constraints, as far as their softness asks.
Direction restoring_direction(const LocalModel &model, const Vector &u, const Eigen::VectorXd &softness);

} // namespace wsm::internal
