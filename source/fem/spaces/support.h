#pragma once

#include "fem/mesh/level.h"

namespace wsm::internal {

/// The nodes at which a field has values of its own. Every field has an entry at each of the level's nodes, but some
/// are idle and stay 0: off the field's place, where the field is 0, and at hanging nodes and between the corners of a
/// field of degree 1, where it follows its neighbours.
class Support {
public:
  /// Collective. The degree is the level's or 1.
  Support(const Level &level, std::optional<Places::Selection> place, int degree);

  const std::optional<Places::Selection> &place() const { return place_; }
  bool is_on_faces() const { return place_ && !place_->is_region; }
  /// Whether its degree is below the level's.
  bool is_lowered() const { return is_lowered_; }
  /// For an owned node.
  bool is_idle(int node) const { return is_idle_[node] != 0; }
  bool has_idle_nodes() const { return place_ || expansion(); }
  /// The values at all local nodes from those at the ones that are not idle, and the transpose. Null for the identity.
  const SparseRows *expansion() const;
  const SparseRows *condensation() const;

  /// The integral of each owned node's shape function over the field's place.
  const Covector &mass() const { return mass_; }
  /// The same over another place. Collective.
  Covector mass_on(const std::optional<Places::Selection> &place) const;

private:
  void lower_degree();

  const Level &level_;
  std::optional<Places::Selection> place_;
  bool is_lowered_;
  std::vector<char> is_idle_;
  SparseRows expansion_, condensation_;
  Covector mass_;
};

} // namespace wsm::internal
