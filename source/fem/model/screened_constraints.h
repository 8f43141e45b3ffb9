#pragma once

#include "fem/model/nodal_constraint.h"

namespace wsm::internal {

/// Pointwise constraints whose gradients are not local, since they have states or numbers in them. The method watches
/// only the nodes that have been violated. Calls with a result for all ranks are collective.
class ScreenedConstraints {
public:
  using Multipliers = std::vector<std::pair<std::int64_t, double>>;
  /// One of this rank's nodes of one constraint.
  struct Local {
    std::size_t constraint;
    std::size_t k;
  };
  /// Far above the ids of listed constraints.
  static constexpr std::int64_t first_id = std::int64_t{1} << 32;

  explicit ScreenedConstraints(const Level &level) : level_(level) {}

  /// `is_linear` is about the constraint as a function of the unknowns.
  void add(NodalConstraint constraint, bool is_linear);
  const std::vector<NodalConstraint> &all() const { return constraints_; }
  bool are_linear() const { return std::count(is_linear_.begin(), is_linear_.end(), false) == 0; }

  bool is_linear(std::size_t constraint) const { return is_linear_[constraint]; }

  std::int64_t id_of(const Local &local) const {
    return static_cast<std::int64_t>(local.constraint + 1) * first_id +
           level_.layout().global(constraints_[local.constraint].formula.nodes()[local.k]);
  }
  /// For each owned node and constraint, the sign of its multiplier.
  Vector touching(const Multipliers &multipliers) const;
  /// Nothing if the id is another rank's, or no screened constraint's.
  std::optional<Local> find(std::int64_t id) const;
  /// This rank's share of a constraint's value.
  double share_of_value(std::int64_t id, const Values &values) const;
  /// Adds the sum of m g', or appends that of m g''.
  void add_forces(const Multipliers &multipliers, const Values &values, Forces &forces) const;
  void add_curvature(const Multipliers &multipliers, const Values &values, std::vector<NodalEntry> &entries) const;

  /// The nodes that the values violate most, other than the watched ones.
  std::vector<Constraint> most_violated(const Values &values, const std::vector<Constraint> &watched,
                                        std::size_t most) const;

private:
  const Level &level_;
  std::vector<NodalConstraint> constraints_;
  std::vector<bool> is_linear_;
};

} // namespace wsm::internal
