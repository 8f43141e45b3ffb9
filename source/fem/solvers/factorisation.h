#pragma once

#include "fem/spaces/block_matrix.h"

namespace wsm::internal {

/// The sparse LU factors of a scaled matrix, by MUMPS through Trilinos's Amesos. Where that cannot run, as on a part of
/// the job's ranks, KLU factorises on one rank. All calls are collective.
class Factorisation {
public:
  /// What the factors will take, over all ranks. Both are 0 for KLU, which does not say.
  struct Cost {
    double bytes = 0;
    double operations = 0;
  };

  virtual ~Factorisation() = default;

  const std::string &name() const { return name_; }
  const Cost &cost() const { return cost_; }
  /// For each owned entry, a size in its own unit at which all have about the same effect; 0 if it is held.
  const Vector &scales() const { return scales_; }

  /// Factorises at the first call, and refines the solution until the scaled residual has fallen by `reduction`, if it
  /// can. Nothing if the matrix is singular.
  virtual std::optional<Vector> solve(const Covector &f, double reduction, bool is_transposed) = 0;

protected:
  Vector scales_;
  std::string name_ = "KLU";
  Cost cost_;
};

} // namespace wsm::internal
