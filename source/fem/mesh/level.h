#pragma once

#include "fem/algebra/matrix.h"
#include "fem/mesh/patch_key.h"
#include "fem/mesh/places.h"

namespace wsm::internal {

/// The Lagrange polynomial of the i-th of degree + 1 equidistant points on [0, 1], and its derivative, at t.
std::pair<double, double> lagrange(int degree, int i, double t);

/// The nodes that share a cell with one, on average over a lattice.
inline double mean_neighbours(int degree, int dimension) {
  return power(degree + 2, dimension);
}

/// This rank's part of one mesh, as flat arrays. Each patch of the forest is cut into a lattice of cells, which makes
/// the forest's work negligible on uniform meshes. Node numbers are local.
struct Level {
  /// On the boundary, or inside and in a group. Then it is listed from both sides.
  struct Face {
    int cell;
    int side;
    int id;
    /// If it seems to be a facet of a curved boundary that has nodes between its corners: how far off they may be.
    float sag;
  };

  int dimension = 2;
  int degree = 1;
  /// Cells along a side of a patch.
  int patch_size = 1;
  /// Whether all cells are boxes along the axes.
  bool is_affine = false;
  bool is_curved = false;
  bool is_adaptive = false;
  double extent = 1;
  /// The sides of the cells, if those are equal.
  Point spacing = {};
  std::shared_ptr<const Places> places;

  std::shared_ptr<const Grid> grid;
  std::vector<PatchKey> patch_keys;
  std::vector<int> patch_nodes;
  /// nodes_per_cell() for each cell, x running fastest. The cells of a patch are consecutive.
  std::vector<int> cell_nodes;
  std::vector<Face> faces;
  /// `dimension` for each local node.
  std::vector<double> coordinates;

  /// The same on every rank.
  bool has_hanging_nodes = false;
  std::vector<char> is_hanging;
  /// If there are hanging nodes: the values at all local nodes from those at the others, and the transpose.
  SparseRows expansion, condensation;
  /// Where cells add their matrices. It differs from `grid` only if there are hanging nodes.
  std::shared_ptr<const Grid> assembly_grid;
  /// For each pair of a cell's nodes, the place in the first one's row of assembly_grid. Patches that are alike share
  /// theirs: each has the number of its first cell in the list. A lattice has one cell for each of its surroundings.
  std::vector<std::uint16_t> entry_places;
  std::vector<int> first_placed_cells;

  const NodeLayout &layout() const { return grid->layout; }
  const MpiCommunicator &communicator() const { return layout().communicator(); }
  int n_owned() const { return layout().n_owned(); }
  int n_local() const { return layout().n_local(); }
  int nodes_per_cell() const { return power(degree + 1, dimension); }
  int nodes_per_patch() const { return power(degree * patch_size + 1, dimension); }
  int n_cells() const { return static_cast<int>(cell_nodes.size() / nodes_per_cell()); }
  const int *nodes_of(int cell) const { return &cell_nodes[static_cast<std::size_t>(cell) * nodes_per_cell()]; }
  /// Whether all cells are the same box.
  bool has_equal_cells() const { return is_affine && !is_adaptive && !has_hanging_nodes; }
  /// For a mesh that is no lattice.
  const std::uint16_t *entry_places_of(int cell) const {
    const int n_in_patch = power(patch_size, dimension), n = nodes_per_cell();
    return &entry_places[static_cast<std::size_t>(first_placed_cells[cell / n_in_patch] + cell % n_in_patch) * n * n];
  }
  int region_of(int cell) const {
    return places->region_id(coarse_cell_of(patch_keys[cell / power(patch_size, dimension)]));
  }
  /// Whether a cell's k-th node lies on its face.
  bool is_on_side(int k, int side) const { return k / power(degree + 1, side / 2) % (degree + 1) == side % 2 * degree; }
  Point position(int node) const;
  /// `(0.5, 0.25)`
  std::string describe(const Point &point) const;

  /// The values at all local nodes, ghosts and hanging ones included.
  std::vector<double> expand(const double *owned, int n_components) const;
  /// Sums what the cells added to local nodes into the owned ones. The adjoint of expand().
  Covector condense(std::vector<double> local, int n_components) const;

  /// For each owned node, whether it belongs to one of the place's faces or cells.
  std::vector<bool> nodes_on(const Places::Selection &place) const;
};

} // namespace wsm::internal
