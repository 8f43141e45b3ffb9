#pragma once

#include "fem/coarse_mesh.h"

namespace wsm::internal {

/// All faces of all cells of a coarse mesh, sorted so that those with the same vertices are neighbours.
class FaceList {
public:
  struct Face {
    /// Ascending; a line's third and fourth are the largest integer.
    std::array<int, 4> vertices;
    int cell;
    /// Twice the axis across it, plus 1 at the far end.
    int side;
  };

  explicit FaceList(const CoarseMesh &mesh);

  const std::vector<Face> &all() const { return faces_; }
  /// The cells' faces with these vertices, in any order: one on the boundary and two inside.
  std::vector<Face> find(const int *vertices) const;
  /// A face's vertices in order round it, in the same sense for every face when seen from outside its cell.
  static std::array<int, 4> round(const CoarseMesh &mesh, int cell, int side);

private:
  std::array<int, 4> sorted(const int *vertices) const;

  int n_corners_;
  std::vector<Face> faces_;
  /// Where the faces with each lowest vertex begin.
  std::vector<std::size_t> offsets_;
};

} // namespace wsm::internal
