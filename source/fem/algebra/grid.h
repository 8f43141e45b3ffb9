#pragma once

#include "fem/algebra/lattice.h"
#include "fem/algebra/node_layout.h"

#include <array>
#include <memory>

namespace wsm::internal {

/// The algebra of one mesh: its nodes, which of them this rank couples, and the way to the coarser meshes.
struct Grid {
  NodeLayout layout;
  /// Local rows and columns. Each row starts with its diagonal.
  SparseRows pattern = {};
  std::shared_ptr<const Grid> coarser = {};
  /// From the coarser grid's local nodes to these, and its transpose.
  SparseRows prolongation = {};
  SparseRows restriction = {};
  /// Of the owned nodes, from the coarse mesh down: algebraic multigrid needs them for the rigid-body modes.
  std::vector<std::array<double, 3>> positions = {};
  /// Whether its functions include the linear ones. Otherwise it is too stiff for an elastic body.
  bool holds_rotations = true;
  Lattice lattice = {};
};

/// Makes `coarse` the grid below `fine`. `rows` interpolates to the fine owned nodes from global coarse numbers.
/// Unless every rank's cells come from its own coarse cells, the coarser grids are rebuilt to follow the fine
/// partition, so that Galerkin products need no communication.
void link_grids(Grid &fine, SparseRows rows, const std::shared_ptr<const Grid> &coarse, bool has_same_partition);

/// Puts a new grid below `fine`, which follows its partition. `rows` are as for link_grids().
Grid &add_coarser_grid(Grid &fine, SparseRows rows, int n_owned);

/// The pattern of restriction * fine * prolongation.
SparseRows galerkin_pattern(const SparseRows &fine, const SparseRows &prolongation, const SparseRows &restriction);

} // namespace wsm::internal
