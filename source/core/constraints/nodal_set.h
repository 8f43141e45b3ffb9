#pragma once

#include "core/constraints/node_faces.h"

namespace wsm::internal {

/// Bounds and pointwise conditions: too many for a Gram matrix, but each concerns one node.
class NodalSet {
public:
  NodalSet(const Problem &problem, const Blocks &blocks);
  NodalSet(const NodalSet &) = delete;
  NodalSet &operator=(const NodalSet &) = delete;

  const Bounds &bounds() const { return bounds_; }
  /// Takes narrower bounds, which are not reported as constraints. The problem's own stay known as its limits.
  void narrow(Bounds bounds);
  const Bounds &limits() const { return limits_ ? *limits_ : bounds_; }
  const NodalSlack &slack() const { return slack_; }
  const NodeConditions &conditions() const { return conditions_; }
  /// Whether any rank has pointwise conditions, and whether any has nonlinear ones.
  bool has_conditions() const { return has_conditions_; }
  bool has_curved() const { return has_curved_; }
  /// Leaves the bounds to the constraint rows when directions are sought. Points are still clipped.
  void leave_bounds_to_rows() { are_bounds_rows_ = true; }

  /// Linearises at u, with each constraint's slack. Bounds within that share of the entries' magnitudes are active.
  void linearise(const Vector &u, double looseness = 0);
  /// While it lives, the set is the tangent cone at u: no slack within the tolerance of a constraint, and no limit
  /// elsewhere.
  class AsCone {
  public:
    AsCone(NodalSet &set, const Vector &u, double tolerance);
    AsCone(const AsCone &) = delete;
    AsCone &operator=(const AsCone &) = delete;
    ~AsCone();

  private:
    NodalSet &set_;
    const Vector &u_;
  };

  /// The entries whose bounds are equal, the pointwise equalities, and nothing else.
  Face fixed_face() const;
  /// The constraints that one Jacobi step against the residual would cross.
  Face guess_face(const Covector &residual, const std::vector<double> &diagonal) const;
  /// The active constraints that the residual presses against with more than a least force for each entry.
  Face pressed_face(Covector residual, const Eigen::VectorXd &least_forces) const;
  /// The face with the active constraints added that a direction crosses. Returns how many there are, on all ranks.
  std::size_t add_crossed(Face &face, const Vector &direction) const;
  /// The face with the bounds that v touches added.
  Face with_touched(Face face, const Vector &v) const;
  /// The face of the bounds that a step reaches.
  Face face_of(const Vector &step) const;
  /// The limits of a step, with a gradient.
  StepProblem step_problem(const Covector &gradient) const {
    return {gradient, Vector(slack_.down), Vector(slack_.up)};
  }
  Subspace subspace(const Face &face) const;
  /// Makes the step reach the working constraints.
  void impose(const Face &face, Vector &step) const;
  /// Adds the constraints that the step crosses and, if allowed, releases those that the residual pulls away from.
  /// Returns this rank's share of the squared size of these changes, in the metric with that diagonal.
  double exchange(Face &face, const Vector &step, const Covector &residual, const std::vector<double> &diagonal,
                  bool may_release) const;
  /// Cuts the step back to the linearised constraints.
  Vector clipped(Vector step) const;
  /// The multiple of the step at which it meets the first linearised constraint that it really approaches:
  /// moves up to each block's `noise` do not count.
  double reach(const Vector &step, const Eigen::ArrayXd &noise) const;

  /// Moves v onto the constraints that it violates. Returns false if a node could not be. A start's moves are counted.
  bool repair(Vector &v, std::size_t *n_moved = nullptr) const;
  /// Bends v = u + t d: working constraints close the fraction t of their slack, and violated ones join them. Returns
  /// false if that fails, or if a node would jump through its obstacle.
  bool bend(const Face &face, const Vector &u, double t, Vector &v) const;

  /// Adds the sum of m g' to a residual, and returns the multipliers m.
  std::vector<double> add_reactions_of_conditions(Covector &residual) const;
  /// Splits the reactions of the active constraints off a residual. Either output may be null.
  void remove_reactions(Covector &residual, Covector *bound_multipliers, std::vector<double> *nodal_multipliers) const;
  std::size_t n_active() const;
  std::size_t n_working(const Face &face) const;
  double max_violation() const;

private:
  bool is_prescribed(std::size_t i) const { return !bounds_.prescribed.empty() && bounds_.prescribed[i]; }
  void measure_slack(const Vector &u);
  bool has_node(std::size_t i) const { return !is_in_node_.empty() && is_in_node_[i]; }
  bool is_touching(std::size_t i, double slack) const { return slack <= active_tolerances_[blocks_.of(i)]; }

  bool touches(std::size_t i, int side) const { return is_touching(i, side < 0 ? -slack_.down[i] : slack_.up[i]); }
  bool touches_limit(std::size_t i, int side) const {
    return touches(i, side) &&
           (!limits_ || (side < 0 ? bounds_.lower[i] == limits_->lower[i] : bounds_.upper[i] == limits_->upper[i]));
  }

  const Blocks &blocks_;
  const Communicator &communicator_;
  Bounds bounds_;
  std::optional<Bounds> limits_;
  /// Mutable since a start is repaired before anything is linearised, and so has to set the magnitudes.
  mutable NodeConditions conditions_;
  bool has_conditions_ = false;
  bool has_curved_ = false;
  bool are_bounds_rows_ = false;
  /// Marks the entries of nodes with conditions. Empty if this rank has none.
  std::vector<unsigned char> is_in_node_;
  NodalSlack slack_;
  NodeFaces faces_;
  /// For each block, the slack that is rounding.
  Eigen::ArrayXd active_tolerances_;
};

} // namespace wsm::internal
