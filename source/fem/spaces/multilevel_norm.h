#pragma once

#include "fem/spaces/support.h"

namespace wsm::internal {

/// Bramble, Pasciak and Xu's multilevel norm of a field's derivatives. On every mesh it is equivalent to the dual norm
/// of H^1 or L^2 on the field's place, and it needs no solve. All calls are collective.
class MultilevelNorm {
public:
  MultilevelNorm(const Level &level, const Support &support, bool has_gradient);

  /// This rank's share of the square, for n components at each owned node.
  double square(std::vector<double> residual, int n_components) const;

private:
  const Level &level_;
  /// For each grid from the finest on, one over the inner product's diagonal, about.
  std::vector<std::vector<float>> weights_;
};

} // namespace wsm::internal
