#pragma once

#include "core/curved_nodes.h"

namespace wsm::internal {

/// The working nodal constraints.
struct Face {
  /// For each entry: -1 at its lower bound, 1 at its upper, 0 if free.
  std::vector<signed char> sides;
  /// For each curved node, whether its normal component is held.
  std::vector<unsigned char> touching;
};

/// Bounds and nonlinear nodal constraints: too many for a Gram matrix, but each concerns one node.
class NodalSet {
public:
  explicit NodalSet(const Problem &problem);

  const Bounds &bounds() const { return bounds_; }
  const CurvedNodes &curved() const { return curved_; }
  bool has_curved() const { return has_curved_; }
  /// Leaves the bounds to the constraint rows when directions are sought. Points are still clipped.
  void leave_bounds_to_rows() { are_bounds_rows_ = true; }

  /// Linearises at u, with each constraint's slack.
  void linearise(const Vector &u);
  /// Linearises to the tangent cone: no slack within the tolerance of a constraint, and no limit elsewhere.
  void linearise_to_cone(const Vector &u, double tolerance);

  /// The constraints that one Jacobi step against the residual would cross.
  Face guess_face(const Covector &residual, const std::vector<double> &diagonal) const;
  /// The face with the bounds that v touches added.
  Face with_touched(Face face, const Vector &v) const;
  Subspace subspace(const Face &face) const;
  /// Makes the step reach the working constraints.
  void impose(const Face &face, Vector &step) const;
  /// Adds the constraints that the step crosses and, if allowed, releases those that the residual pulls away from.
  /// Returns this rank's share of the squared size of these changes, in the metric with that diagonal.
  double exchange(Face &face, const Vector &step, const Covector &residual, const std::vector<double> &diagonal,
                  bool may_release) const;
  /// Cuts the step back to the linearised constraints.
  void clip_step(Vector &step) const;
  /// The multiple of the step at which it meets the first linearised constraint that it really approaches.
  double reach(const Vector &step) const;

  /// Moves v onto the constraints that it violates, and counts the nodes moved. Returns false if one could not be.
  bool repair(Vector &v, std::size_t *n_moved = nullptr) const;
  /// Bends v = u + t d: working constraints close the fraction t of their slack, and violated ones join them.
  bool bend(const Face &face, double t, Vector &v) const;

  /// Splits the reactions of the active constraints off a residual. Either output may be null.
  void remove_reactions(Covector &residual, Covector *bound_multipliers, std::vector<double> *nodal_multipliers) const;
  std::size_t n_active() const;
  std::size_t n_working(const Face &face) const;
  double max_violation() const;

private:
  bool is_prescribed(std::size_t i) const { return !bounds_.prescribed.empty() && bounds_.prescribed[i]; }
  double slack(std::size_t k) const;

  const Communicator &communicator_;
  Bounds bounds_;
  CurvedNodes curved_;
  bool has_curved_;
  bool are_bounds_rows_ = false;
  /// How far each entry may move.
  std::vector<double> down_, up_;
  /// Slack up to this counts as none. Negative unless linearised to the cone.
  double cone_tolerance_ = -1;
  double active_tolerance_ = 0;
};

} // namespace wsm::internal
