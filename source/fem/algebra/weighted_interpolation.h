#pragma once

#include "fem/algebra/matrix.h"

namespace wsm::internal {

/// The prolongation of a scalar matrix's grid, with weights that follow the matrix as in Dendy's black box multigrid: a
/// node goes with the coarse nodes that pull it most, so a coarse function can bend where the coefficient jumps. The
/// pattern stays, and so do the rows of shared nodes and all of a grid that does not halve linear elements.
SparseRows weighted_interpolation(const Matrix &matrix);

} // namespace wsm::internal
