#pragma once

#include <wsm/fem/energy.h>
#include <wsm/formula/evaluator.h>

#include "fem/mesh/level.h"

#include <Eigen/Core>

namespace wsm::internal {

/// The rigid bodies that a distance formula describes, as a level's owned nodes see them.
class Obstacles {
public:
  /// Collective.
  Obstacles(const Level &level, const Energy::Contact &contact);

  std::size_t size() const { return evaluators_.size(); }
  /// How deep the displaced node is in one obstacle, with the gradient and the Hessian.
  NodalConstraints::Value penetration(std::size_t obstacle, int node, const double *displacement) const;

  struct Nearest {
    std::size_t obstacle = 0;
    /// The least of the formulas.
    double gap = infinity;
    /// The length of the way to the obstacle, and the unit normal out of it. NaN if no way is found.
    double clearance = infinity;
    Eigen::Vector3d normal = Eigen::Vector3d::Zero();
  };
  Nearest nearest(int node, const double *displacement) const;

private:
  const Level &level_;
  std::vector<Vector> local_data_;
  std::vector<Evaluator> evaluators_;
  mutable std::vector<const double *> inputs_;
};

} // namespace wsm::internal
