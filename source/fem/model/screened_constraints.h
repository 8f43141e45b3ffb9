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

  /// Gives the values of a step, from 0. They last until the next call.
  using ValuesAt = std::function<Values(int step)>;

  /// `is_linear` is about the constraint as a function of the unknowns. Over a horizon, the steps come in order.
  /// Those with one `origin` are a family.
  void add(NodalConstraint constraint, bool is_linear, int step, std::size_t origin);
  void clear();
  int step_of(std::size_t constraint) const { return steps_[constraint]; }
  /// The first constraint of its family.
  std::size_t family_of(std::size_t constraint) const { return families_[constraint]; }
  static std::size_t constraint_of(std::int64_t id) { return static_cast<std::size_t>(id / first_id - 1); }
  /// Visits each constraint's number with the values of its step.
  void for_each(const ValuesAt &values_at, const std::function<void(std::size_t, const Values &)> &visit) const;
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
  std::vector<Constraint> most_violated(const ValuesAt &values_at, const std::vector<Constraint> &watched,
                                        std::size_t most) const;

private:
  const Level &level_;
  std::vector<NodalConstraint> constraints_;
  std::vector<bool> is_linear_;
  std::vector<int> steps_;
  std::vector<std::size_t> families_;
  std::map<std::size_t, std::size_t> families_by_origin_;
};

} // namespace wsm::internal
