#pragma once

#include <wsm/core/problem.h>

#include <Eigen/Core>

namespace wsm::internal {

/// The nonlinear nodal constraints of this rank. Nothing here communicates.
class CurvedNodes {
public:
  /// A constraint linearised in the node's free components: normal . step <= slack.
  struct Plane {
    std::size_t first = 0;
    /// A unit vector, or zero if the node cannot move across the constraint.
    Eigen::Vector3d normal = Eigen::Vector3d::Zero();
    double slack = infinity;
    NodalConstraints::Value value;
    /// The length of g's gradient in the free components.
    double steepness = 0;
    bool is_active = false;
  };

  /// Components with equal bounds do not move; a constrained node may have no other bounds.
  CurvedNodes(NodalConstraints constraints, const Bounds &bounds);

  std::size_t size() const { return planes_.size(); }
  const Plane &operator[](std::size_t k) const { return planes_[k]; }
  /// The error of g that rounding may cause.
  double tolerance() const { return rounding_share * constraints_.length; }

  void linearise(const Vector &u);
  /// The normal component of node k's entries.
  double along(std::size_t k, const double *entries) const;
  void add_normal(std::size_t k, double amount, double *entries) const;
  /// The diagonal of a form in the normal's direction.
  double stiffness(std::size_t k, const std::vector<double> &diagonal) const;

  double value(std::size_t k, const Vector &v) const;
  /// Whether node k, on the straight way from u where it is linearised to v, passes through what it must not enter.
  bool passes_through(std::size_t k, const Vector &u, const Vector &v) const;
  /// Newton's method along the normal for g = target <= 0. Returns whether the node ends feasible.
  bool move_onto(std::size_t k, double target, Vector &v) const;

private:
  /// A few hundred roundings, for a distance formula with many terms.
  static constexpr double rounding_share = 1e-13;

  Plane plane_at(std::size_t k, const Vector &v) const;

  NodalConstraints constraints_;
  std::vector<Eigen::Vector3d> mobility_;
  std::vector<Plane> planes_;
};

} // namespace wsm::internal
