#pragma once

#include "fem/algebra/matrix.h"
#include "fem/solvers/symmetric_mumps.h"

namespace wsm::internal {

/// Decides when a factorisation should replace multigrid, as it must for thin or nearly incompressible bodies. Nobody
/// knows how many more faces will come, so it changes once the steps beyond those of a sound multigrid have cost half a
/// factorisation. Calls are collective.
class SolverChoice {
public:
  explicit SolverChoice(int dimension);

  /// Takes the steps that one face has needed with the matrix. Returns whether the change is due.
  bool observe(const Matrix &matrix, int n_steps);
  /// The steps after which observe() should be asked.
  int patience() const;
  /// Null before the change.
  std::shared_ptr<SymmetricFactors> factors() const { return has_changed_ ? factors_ : nullptr; }

private:
  int dimension_;
  double excess_ = 0, limit_;
  /// Set once the pattern has been analysed, and the limit follows from that.
  std::shared_ptr<SymmetricFactors> factors_;
  bool has_changed_ = false;
};

} // namespace wsm::internal
