#pragma once

#include "fem/algebra/galerkin.h"

namespace wsm::internal {

/// Does those flagged rows of a scalar Galerkin product between lattices that lie inside the free part, or inside the
/// held one. They need no search for columns. Returns flags for the rows that are left. No flags stand for all rows.
std::vector<char> multiply_inner_rows(const Matrix &fine, const Projectors &projectors, std::vector<char> flags,
                                      Matrix &coarse);

} // namespace wsm::internal
