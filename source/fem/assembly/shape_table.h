#pragma once

#include "fem/mesh/level.h"

namespace wsm::internal {

/// A level's shape functions at some points of the unit cell.
struct ShapeTable {
  /// Gauss's rule with n points along each axis, in the cell or on one of its faces.
  static ShapeTable gauss(const Level &level, int n, int face = -1);
  /// The mean of the cell's nodes.
  static ShapeTable nodes(const Level &level);
  static ShapeTable at(const Level &level, const std::vector<Point> &points);

  int dimension = 2;
  int n_points = 0;
  int n_shapes = 0;
  /// The face that the points lie on, or -1.
  int side = -1;
  /// Whether the weights are those of a rule, which the size of the cell or face multiplies.
  bool is_rule = false;
  std::vector<double> weights;
  /// For each point: the values of all shape functions, then their derivatives along each axis.
  std::vector<double> entries;

  /// Kind 0 is the values, and kind 1 + d the derivatives along axis d.
  const double *row(int point, int kind) const { return &entries[(point * (dimension + 1) + kind) * n_shapes]; }
};

} // namespace wsm::internal
