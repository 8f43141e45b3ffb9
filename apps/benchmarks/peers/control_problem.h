// The discrete problem of problems/control.prm.
#pragma once

#include "grid.h"

#include <Eigen/SparseCore>

namespace peers {

/// Minimises cost(u, q) subject to stiffness * u = source * q and lower <= q <= upper. Both fields have every node.
struct ControlProblem {
  using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  using Values = Eigen::Ref<const Eigen::VectorXd>;

  static constexpr double regularisation = 1e-4, lower = 0, upper = 9;

  explicit ControlProblem(int refinements);

  double cost(const Values &u, const Values &q) const {
    return 0.5 * (u.dot(mass * u) + target_square + regularisation * q.dot(mass * q)) - target_load.dot(u);
  }

  /// Applies the inverse of the mass matrix in place: the Riesz map of L2.
  void solve_mass(double *values) const;

  Grid grid;
  Matrix mass;
  Matrix stiffness;            ///< the identity in boundary rows and columns
  Matrix source;               ///< the mass matrix without its boundary rows
  Eigen::VectorXd target_load; ///< the integrals of the target times each shape function
  double target_square = 0;    ///< the integral of the target's square
};

} // namespace peers
