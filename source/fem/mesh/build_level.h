#pragma once

#include "fem/mesh/level.h"
#include "fem/mesh/shapes.h"

namespace wsm::internal {

/// Fills a level whose dimension, degree and patch size are set. Returns its grid, not yet linked to a coarser one.
std::shared_ptr<Grid> build_level(Level &level, Patches patches, const Geometry &geometry,
                                  const MpiCommunicator &communicator);

/// The interpolation to the fine level's owned nodes, from global numbers of coarse nodes that do not hang.
SparseRows interpolation_rows(const Level &fine, const Level &coarse, const Ancestry &ancestry);

} // namespace wsm::internal
