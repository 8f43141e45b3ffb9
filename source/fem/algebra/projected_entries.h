#pragma once

#include "fem/algebra/galerkin.h"

#include <functional>
#include <optional>

namespace wsm::internal {

/// Calls add(row, column, value), in global numbers, for this rank's part of Q A Q, or of a definite version of it, to
/// which that share of its diagonal is added.
void for_each_projected_entry(const Matrix &matrix, const Projectors &projectors, std::optional<double> regularisation,
                              const std::function<void(int, int, double)> &add);

} // namespace wsm::internal
