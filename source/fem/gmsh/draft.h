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
  /// The file's cells, each once, and what they have been cut into.
  std::vector<Element> originals = {}, cells = {};
  /// For each physical group of cells, its originals.
  std::map<int, std::vector<int>> regions = {};
  /// The elements of one dimension less that are in a physical group.
  std::vector<Element> faces = {};
  /// After subdivision, as in CoarseMesh.
  std::vector<int> parents = {}, parent_offsets = {};
};

/// Cuts each quadrilateral with a flat or re-entrant corner into two triangles.
void split_nonconvex_quadrilaterals(Draft &draft);
/// Replaces each cell and face by one line, quadrilateral or hexahedron for each of its corners.
void subdivide(Draft &draft);
/// Gives each quadrilateral or hexahedron a positive Jacobian, or refuses it.
void orient_cells(Draft &draft);

// These complete a mesh that has the draft's cells. `vertex_of` gives each node's vertex, or -1.

/// Sorts the faces and cells into their groups. Refuses cells that overlap at a face.
void add_groups(const Draft &draft, const MshContents &contents, const std::vector<int> &vertex_of, CoarseMesh &mesh);
/// Turns the further nodes of elements of higher order into the mesh's shifts.
void add_shifts(const Draft &draft, const MshContents &contents, CoarseMesh &mesh);

} // namespace wsm::internal::gmsh
