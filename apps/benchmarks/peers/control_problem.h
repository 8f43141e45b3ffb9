// The discrete control problems of problems/.
#pragma once

#include "grid.h"

#include <Eigen/SparseCore>

#include <string>

namespace peers {

/// The data of one of them. The target is a product of two functions of one coordinate each.
struct ControlData {
  /// Null if there is none of that name.
  static const ControlData *find(const std::string &name);

  const char *name;
  double (*target_x)(double), (*target_y)(double);
  double regularisation, lower, upper;
  double state_upper = unbounded;
  /// The factor of the integral of |q|, which is taken at the nodes.
  double sparsity = 0;
};

/// Minimises cost(u, q) and the sparsity term, subject to stiffness * u = source * q and the bounds. Both fields have
/// every node.
struct ControlProblem : ControlData {
  using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  using Values = Eigen::Ref<const Eigen::VectorXd>;

  ControlProblem(const ControlData &data, int refinements);

  double cost(const Values &u, const Values &q) const {
    return 0.5 * (u.dot(mass * u) + target_square + regularisation * q.dot(mass * q)) - target_load.dot(u);
  }

  /// Applies the inverse of the mass matrix in place: the Riesz map of L2.
  void solve_mass(double *values) const;

  Grid grid;
  Matrix mass;
  Eigen::VectorXd lumped_mass;
  Matrix stiffness;            ///< the identity in boundary rows and columns
  Matrix source;               ///< the mass matrix without its boundary rows
  Eigen::VectorXd target_load; ///< the integrals of the target times each shape function
  double target_square = 0;    ///< the integral of the target's square
};

} // namespace peers
