#pragma once

#include <array>
#include <string>
#include <vector>

namespace wsm::internal {

/// A conforming mesh of quadrilaterals or hexahedra, the same on every rank.
struct CoarseMesh {
  /// A named or numbered part of the boundary. Parts may overlap.
  struct Boundary {
    /// Empty if the part has only a number.
    std::string name;
    /// Negative if the part has only a name.
    int number = -1;
    /// The vertices of its faces, 2^(dimension - 1) for each, in any order within a face.
    std::vector<int> faces;
    /// Whether some faces of the group lie inside the domain. Those are not listed.
    bool has_interior_faces = false;
  };

  int dimension = 2;
  /// Every vertex belongs to a cell. In 2D, z is 0.
  std::vector<std::array<double, 3>> vertices;
  /// 2^dimension vertices for each cell, in lexicographic order (x runs fastest), with a positive Jacobian.
  std::vector<int> cells;
  std::vector<Boundary> boundaries;
};

} // namespace wsm::internal
