#pragma once

#include "fem/model/field_bound.h"
#include "fem/model/screened_constraints.h"
#include "fem/model/state_equation.h"

namespace wsm::internal {

/// A model's boundary values of unknowns and its pointwise constraints, each in the cheapest form that the method has:
/// a bound; a condition on the unknowns of one node; or, with states, numbers or two degrees in it, a screened
/// constraint. They are those of the present step. All calls are collective.
class PointwiseSet {
public:
  /// Adds to the screened constraints, which must outlive it. Throws Error if the constraints contradict each other or
  /// the boundary values.
  PointwiseSet(const Variables &variables, const Model &model, const StateEquation &equation,
               ScreenedConstraints &screened);
  PointwiseSet(const PointwiseSet &) = delete;
  PointwiseSet &operator=(const PointwiseSet &) = delete;

  /// Whether another step may have other constraints.
  bool moves() const { return moves_; }

  /// Takes a constraint as a bound, if it is one on an unknown number. Returns whether it is.
  bool take_as_bound(const Model::Constraint &constraint);

  /// Adds a screened constraint that can hold a state on its kinks at these nodes.
  void add_kinked(int index, std::vector<int> nodes, bool is_linear);

  const Bounds &bounds() const { return bounds_; }
  PointwiseConstraints conditions() const;
  /// The constraints that bound a component, of states too.
  const std::vector<FieldBound> &field_bounds() const { return field_bounds_; }
  /// The pairs of the unknowns' slots that share a condition.
  std::vector<std::pair<int, int>> links() const;

  /// Adds each constraint's multiplier as a density on its place, and `active_set`.
  void add_fields(const Summary &summary, std::vector<NodalField> &fields) const;

private:
  enum class Form { bound, condition, screened, absent };
  /// Where one of the model's constraints is among those of its form.
  struct Role {
    Form form;
    std::size_t position;
  };
  /// side * (g - end) <= 0 or = 0, at the k-th node of one of the local constraints.
  struct Condition {
    std::uint32_t constraint, k;
    int side;
  };

  bool is_local(const Model::Pointwise &constraint) const;
  bool holds_now(const Model::Pointwise &constraint) const;
  /// Over a horizon; otherwise 0.
  int step() const { return variables_.is_horizon() ? variables_.step() - 1 : 0; }
  void list_conditions();
  /// Takes from the bounds' multipliers those that are this bound's.
  Covector claim_forces(const FieldBound &bound, const Vector &u, Covector &multipliers) const;

  const Variables &variables_;
  const Model &model_;
  Bounds bounds_;
  std::vector<Role> roles_;
  std::vector<FieldBound> field_bounds_;
  std::vector<NodalConstraint> local_;
  /// By node.
  std::vector<Condition> conditions_;
  ScreenedConstraints &screened_;
  bool moves_ = false;
};

} // namespace wsm::internal
