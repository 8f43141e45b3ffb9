#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

namespace wsm::internal {

constexpr int power(int base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// A cell has 3^dimension parts: its corners, edges, faces and itself. They are numbered like the nodes of a quadratic
/// element, so along each axis a part is at the start (0), spans the cell (1), or is at the end (2).
struct CellPart {
  CellPart(int dimension, int number) {
    for (int d = 0; d < dimension; ++d, number /= 3) {
      first |= (number % 3 == 2 ? 1 : 0) << d;
      axes |= (number % 3 == 1 ? 1 : 0) << d;
    }
  }
  static int of_face(int dimension, int side) {
    return power(3, dimension) / 2 + (side % 2 == 0 ? -1 : 1) * power(3, side / 2);
  }

  bool has_corner(int corner) const { return (corner & ~axes) == first; }
  bool lies_on(int side) const { return (axes >> side / 2 & 1) == 0 && (first >> side / 2 & 1) == side % 2; }
  int dimension() const { return (axes & 1) + (axes >> 1 & 1) + (axes >> 2); }
  /// The corner with the lowest vertex, among a cell's vertices.
  int lowest_corner(const int *vertices) const {
    int lowest = first;
    for (int bits = axes; bits > 0; bits = (bits - 1) & axes)
      lowest = vertices[first | bits] < vertices[lowest] ? first | bits : lowest;
    return lowest;
  }
  /// The same in every cell that has this part: its lowest vertex and the opposite one.
  std::uint64_t name(const int *vertices) const {
    const int lowest = lowest_corner(vertices);
    return static_cast<std::uint64_t>(vertices[lowest]) << 32 | static_cast<std::uint64_t>(vertices[lowest ^ axes]);
  }

  /// The corner nearest the cell's origin.
  int first = 0;
  /// A bit for each axis that it spans.
  int axes = 0;
};

/// A conforming mesh of quadrilaterals or hexahedra, the same on every rank.
struct CoarseMesh {
  /// A named or numbered set of faces or cells. Groups may overlap.
  struct Group {
    /// Empty if it has only a number.
    std::string name;
    /// Negative if it has only a name.
    int number = -1;
    /// Cells by their index, or faces by their 2^(dimension - 1) vertices in any order.
    std::vector<int> members = {};
  };
  using Shifts = std::unordered_map<std::uint64_t, std::array<double, 3>>;

  int n_cells() const { return static_cast<int>(cells.size() >> dimension); }
  const int *vertices_of(int cell) const { return &cells[static_cast<std::size_t>(cell) << dimension]; }
  bool is_subdivided() const { return !parents.empty(); }

  int dimension = 2;
  /// Every vertex belongs to a cell. In 2D, z is 0.
  std::vector<std::array<double, 3>> vertices;
  /// 2^dimension vertices for each cell, in lexicographic order (x runs fastest), with a positive Jacobian.
  std::vector<int> cells;
  /// Groups of faces, on the boundary or inside.
  std::vector<Group> boundaries;
  std::vector<Group> regions = {};
  /// Groups of lower dimension, which are known by name only.
  std::vector<Group> unused_groups = {};

  /// If a file's cells were subdivided: from parent_offsets[v] on, the file's vertices that v is the mean of.
  std::vector<int> parents = {}, parent_offsets = {};
  /// A curved cell is its straight version plus a quadratic displacement. These are the displacements of the parts'
  /// centres that are not zero, by CellPart::name().
  Shifts shifts = {};
};

} // namespace wsm::internal
