// An obstacle problem on a DMDA, and the coarse-to-fine loop of both PETSc peers.
#pragma once

#include "command.h"
#include "obstacle_problem.h"

#include <petscdmda.h>

namespace peers {

/// Throws if a PETSc call failed.
void check(PetscErrorCode code);

class PetscLevel {
public:
  /// Starts from the solution of `coarser`, or from zero if that is null, moved within the bounds.
  PetscLevel(const std::string &name, int refinements, const PetscLevel *coarser);
  PetscLevel(const PetscLevel &) = delete;
  PetscLevel &operator=(const PetscLevel &) = delete;
  ~PetscLevel();

  double value(Vec u);
  /// Puts `at_boundary` in the entries of boundary nodes.
  void gradient(Vec u, Vec result, double at_boundary);
  void assemble_hessian(Vec u);

  ObstacleProblem problem;
  DM dm = nullptr;
  Vec solution = nullptr, lower = nullptr, upper = nullptr;
  Mat hessian = nullptr;

private:
  Field<const double> with_ghosts(Vec u);

  Patch owned{}, ghosted{};
  std::vector<double> ghosted_values;
  Vec ghosted_vector = nullptr; ///< wraps ghosted_values
  bool hessian_is_final = false;
};

/// A PETSc peer's main function. `solve` returns its iterations on one level. The command line overrides `options`.
int run_petsc(int argc, char **argv, const char *options, int (*solve)(PetscLevel &));

} // namespace peers
