#pragma once

#include "fem/coarse_mesh.h"
#include "fem/gmsh/msh_file.h"

namespace wsm::internal::gmsh {

/// A mesh on its way from a file's elements to a CoarseMesh.
struct Draft {
  /// Throws an Error with the file's name.
  [[noreturn]] void fail(const std::string &cause_and_remedy) const;
  /// `element 12 near (0.5, 0.25)`
  std::string describe(const Element &element) const;

  std::string name;
  int dimension = 2;
  std::vector<Point> nodes = {};
  std::vector<Element> cells = {};
  /// The elements of one dimension less that are in a physical group.
  std::vector<Element> faces = {};
};

/// Cuts each quadrilateral with a flat or re-entrant corner into two triangles.
void split_nonconvex_quadrilaterals(Draft &draft);
/// Replaces each cell and face by one line, quadrilateral or hexahedron for each of its corners.
void subdivide(Draft &draft);
/// Gives each quadrilateral or hexahedron a positive Jacobian, or refuses it.
void orient_cells(Draft &draft);
/// Sorts the faces into their groups, by node index. Refuses oriented cells that overlap at a face.
std::vector<CoarseMesh::Boundary> find_boundaries(const Draft &draft, const MshContents &contents);

} // namespace wsm::internal::gmsh
