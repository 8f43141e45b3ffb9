#pragma once

#include "fem/mesh/forest.h"
#include "fem/mesh/level.h"

namespace wsm::internal {

struct Geometry;

/// Fills a level whose dimension, degree and patch size are set. Returns its grid, not yet linked to a coarser one.
std::shared_ptr<Grid> build_level(Level &level, Patches patches, const Geometry &geometry,
                                  const MpiCommunicator &communicator);

/// Sets the coordinates of a level's nodes. Throws Error, on every rank, if curves turn a cell inside out.
void place_nodes(Level &level, const Geometry &geometry);

/// Sets the grid's pattern, its lattice if it is one, and the level's entry_places.
void couple_nodes(Level &level, Grid &grid);

/// Gives the grid of the coarse mesh itself some coarser ones, which no cells go with.
void add_coarser_grids(Grid &grid, const Level &level, const Geometry &geometry);

/// The interpolation to the fine level's owned nodes, from global numbers of coarse nodes that do not hang.
SparseRows interpolation_rows(const Level &fine, const Level &coarse, const Ancestry &ancestry);

} // namespace wsm::internal
