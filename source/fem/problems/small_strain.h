#pragma once

#include "fem/problems/rigid_motions.h"

namespace wsm::internal {

/// Keeps a linearly elastic body within what its model can describe. All calls are collective.
///
/// A linearised rotation by theta costs no elastic energy, but it stretches the body by theta^2 / 2. Contact, which is
/// not linearised, sees that stretch: a hub on a shaft would turn itself loose. So a rotation that no support, load or
/// contact resists at first order, and whose stretch would open a contact, is held at zero by a linear constraint.
class SmallStrain {
public:
  /// `stiffness` and `load` are the energy's second and first derivative at zero. They are asked for only if needed.
  SmallStrain(const ProductSpace &space, const Bounds &bounds, const NodalConstraints &contact, bool is_axisymmetric,
              const std::function<std::shared_ptr<const BlockMatrix>()> &stiffness,
              const std::function<Covector()> &load);

  /// The mean rotations that must vanish, as linear functions of the displacement. Their multipliers are torques.
  const std::vector<Covector> &held_rotations() const { return held_; }
  /// About rotations too large for the model, and about holds that carry a torque.
  std::vector<std::string> warnings(const Vector &u, const std::vector<double> &torques, double contact_force) const;

private:
  using Restraints = std::vector<RigidMotions::Restraint>;

  Restraints body_normals(const Restraints &obstacle_normals) const;
  void hold_loosening(const RigidMotions &rotations, const Restraints &obstacle_normals);
  /// Over the body, of a formula in the strain's square `strain` and the rotation's square `turn`.
  double mean_of(const std::string &formula, const Vector &u) const;

  const ProductSpace &space_;
  /// The rotations that the supports allow.
  RigidMotions unsupported_;
  bool has_contact_;
  std::vector<Covector> held_;
};

} // namespace wsm::internal
