#pragma once

#include "core/sparse/assembled_faces.h"

namespace wsm::internal {

/// Eigen's factorisations on one process, for systems without dual variables. `n_entries` is that of the lower triangle
/// of A, and decides between sparse and dense ones.
std::shared_ptr<SymmetricFactors> serial_factors(std::size_t size, std::size_t n_entries);

} // namespace wsm::internal
