#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace wsm::internal::gmsh {

using Point = std::array<double, 3>;

enum class Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron, prism, pyramid };

struct Element {
  Shape shape = Shape::point;
  /// Indices of nodes in Gmsh's order, which goes round each quadrilateral. The unused ones are -1.
  std::array<int, 8> corners = {-1, -1, -1, -1, -1, -1, -1, -1};
  /// Its number in the file, for messages.
  std::int64_t tag = 0;
  /// An index into MshContents::group_sets.
  int group_set = 0;
  /// The range of MshContents::further_nodes that holds its other nodes.
  int first_further = 0, n_further = 0;
  int order = 1;
  /// For a cell, which of the file's distinct cells it is or was cut from.
  int origin = 0;
};

struct ElementType {
  Shape shape;
  /// The corners come first.
  int n_nodes;
  int order;
};

/// What one of Gmsh's type numbers stands for.
std::optional<ElementType> element_type(int number);
int dimension_of(Shape shape);
int n_corners(Shape shape);
/// The corners of each face, in order round it and with the same sense seen from outside.
const std::vector<std::vector<int>> &faces_of(Shape shape);

/// Exchanges Gmsh's and the lexicographic order of the corners of a line, quadrilateral or hexahedron.
inline constexpr std::array<int, 8> other_order = {0, 1, 3, 2, 4, 5, 7, 6};

} // namespace wsm::internal::gmsh
