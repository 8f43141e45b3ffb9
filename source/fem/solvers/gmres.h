#pragma once

#include <wsm/core/vector.h>

#include "fem/algebra/mpi_communicator.h"

namespace wsm::internal {

/// Restarted GMRES, from Trilinos's AztecOO, for M A x = M f with a preconditioner M. So it measures the residual in
/// the units of the solution, and its steps do not depend on the mesh. All calls are collective.
class Gmres {
public:
  using Operator = std::function<Vector(const Vector &)>;
  enum class State { goes_on, solved, stuck };

  /// Starts from 0. `preconditioned` applies M A, and `right_side` is M f.
  Gmres(const MpiCommunicator &communicator, Operator preconditioned, Vector right_side, double reduction);

  /// Takes at most so many steps, and then restarts.
  State cycle(int n_steps);
  const Vector &solution() const { return solution_; }

private:
  double norm(const Vector &v) const;

  MpiCommunicator communicator_;
  Operator preconditioned_;
  Vector right_side_, solution_, residual_;
  double reduction_;
};

} // namespace wsm::internal
