#pragma once

#include "fem/assembly/cell_matrices.h"

namespace wsm::internal {

/// What to add up in one pass over the cells. Null pointers are not wanted.
struct Assembly {
  double factor = 1;
  /// This rank's share.
  double *value = nullptr;
  /// A local field: the derivative by `n_derived` fields from `derived` on.
  std::vector<double> *derivative = nullptr;
  int derived = 0;
  int n_derived = 1;
  /// On the level's assembly grid.
  Matrix *hessian = nullptr;
  HessianBlock block = {};
};

/// A number that depends on fields.
class Term {
public:
  virtual ~Term() = default;
  /// Collective, since a user's exception must reach every rank.
  virtual void assemble(const Fields &fields, const Assembly &assembly) const = 0;
  /// The degree, if it is a polynomial in the fields.
  virtual std::optional<int> degree() const = 0;
  /// Throws an Error that says where the term or its derivative is not finite, if it is not. Collective.
  virtual void explain_failure(const Fields & /*fields*/) const {}
};

} // namespace wsm::internal
