#pragma once

#include <wsm/fem/mesh.h>

#include "fem/coarse_mesh.h"

namespace wsm::internal {

/// A domain as straight coarse cells.
struct Shape {
  CoarseMesh mesh;
  /// For a ball, the map that makes it round.
  std::function<Point(const Point &)> bend = {};
  /// Whether all cells are boxes.
  bool is_affine = false;
  /// How often the mesh must be refined to become the one that the user described.
  int n_hidden_refinements = 0;
  /// The longest side of the bounding box.
  double extent = 0;
};

double count_box_nodes(const Domain &box, int degree, int refinements);

/// Ready for its forest. Throws Error if the domain is not valid.
Shape make_shape(const Domain &domain, bool is_adaptive);

} // namespace wsm::internal
