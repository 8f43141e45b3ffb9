#pragma once

#include <wsm/core/problem.h>

#include "fem/mesh/level.h"

namespace wsm::internal {

/// Bounds on the state at every node, as constraints that are screened rather than listed.
class StateBounds {
public:
  /// A node's constraint has the id `first_id` plus its global number.
  StateBounds(const Level &level, Bounds bounds, std::int64_t first_id, bool is_linear);

  bool exist() const { return exist_; }
  const Bounds &bounds() const { return bounds_; }
  bool includes(const Constraint &constraint) const { return constraint.id >= first_id_; }
  /// The owned node that an id belongs to, if this rank has it.
  std::optional<int> owned_node(std::int64_t id) const;

  /// The nodes that the state violates most, other than the watched ones.
  std::vector<Constraint> most_violated(const Vector &state, const std::vector<Constraint> &watched,
                                        std::size_t most) const;
  /// The least share of the way from `state` to `anchor` that satisfies the bounds. Above 1 if none does.
  double share_to_feasibility(const Vector &state, const Vector &anchor) const;

private:
  double tolerance(const Vector &state) const;

  const Level &level_;
  Bounds bounds_;
  std::int64_t first_id_;
  bool is_linear_;
  bool exist_ = false;
};

} // namespace wsm::internal
