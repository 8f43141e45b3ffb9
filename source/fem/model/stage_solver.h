#pragma once

#include "fem/solvers/linear_solver.h"

namespace wsm::internal {

/// Solves with the derivative A of a stage's equations by its own states. A component may *float*, as the pressure in
/// a closed vessel does: neither A nor its transpose sees a constant in it. Its mean is then held at zero, and the
/// constant part of its load is dropped. All calls are collective.
class StageSolver {
public:
  /// Those of some slots without boundary values that float.
  static std::vector<int> find_floating(const BlockMatrix &matrix, const Subspace &free, const std::vector<int> &slots);

  StageSolver(const ProductSpace &space, std::shared_ptr<const BlockMatrix> matrix, const Subspace &free,
              std::vector<int> floating, double sign, SolverRecord &record);

  /// As in LinearSolver.
  std::optional<Vector> solve(Covector f, double reduction, bool is_transposed = false) const;
  const LinearSolver &linear() const { return linear_; }

  /// Makes the mean of each floating component zero.
  void centre(Vector &v) const;
  /// Takes from each floating component of a load the uniform one with the same sum.
  void balance(Covector &f) const;

private:
  struct Solved {
    Covector f;
    double reduction;
    Vector solution;
  };

  const Layout &layout_;
  std::vector<int> floating_;
  LinearSolver linear_;
  /// Derivatives that differ only in their terms without states have the same adjoint.
  mutable std::optional<Solved> last_transposed_;
};

} // namespace wsm::internal
