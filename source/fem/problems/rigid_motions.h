#pragma once

#include "fem/spaces/product_space.h"

#include <Eigen/Core>

namespace wsm::internal {

/// A linear space of a body's linearised rigid motions t + a x (x - c), where c is its centroid. It starts with all of
/// them, and is narrowed by what resists them. All calls are collective.
class RigidMotions {
public:
  /// A force or a restraint at a node, along a direction.
  struct Restraint {
    int node;
    Eigen::Vector3d direction;
  };

  explicit RigidMotions(const ProductSpace &space);

  Eigen::Index size() const { return basis_.cols(); }
  /// The k-th motion at a node, and as a field.
  Eigen::Vector3d at(Eigen::Index k, int node) const { return motions_at(node) * basis_.col(k); }
  Vector field(Eigen::Index k) const;
  /// The k-th motion's vector a.
  Eigen::Vector3d axis(Eigen::Index k) const { return basis_.col(k).tail<3>() / level_->extent; }
  /// The mean rotation of a field about a unit axis through the centroid, as a linear function of the field.
  Covector mean_rotation(const Eigen::Vector3d &axis) const;

  /// Keeps the motions whose components along the unit directions are, in the mean, below this share of their size
  /// there.
  void keep_unrestrained(const std::vector<Restraint> &restraints, double share);
  /// Keeps the motions whose energy in a form is below this share of that in its diagonal.
  void keep_unstrained(const BlockMatrix &form, double share);
  /// Drops the motion on which a load works, if that is more than this share of the work that it could do.
  void keep_unloaded(const Covector &load, double share);
  /// Keeps one motion for each independent axis, and so no translation.
  void keep_rotations();

private:
  using Basis = Eigen::Matrix<double, 6, Eigen::Dynamic>;

  Eigen::Vector3d offset(int node) const;
  Eigen::Matrix<double, 3, 6> motions_at(int node) const;
  /// Keeps the motions on which the first form is at most `share` times the second. Each is this rank's part.
  void keep_small(Eigen::MatrixXd form, Eigen::MatrixXd reference, double share);

  const Level *level_;
  const Covector *mass_;
  Eigen::Vector3d centroid_;
  /// Each column is t and the domain's extent times a.
  Basis basis_;
};

} // namespace wsm::internal
