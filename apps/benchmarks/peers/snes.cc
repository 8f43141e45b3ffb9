// PETSc SNESVI: reduced-space Newton with grid sequencing and geometric multigrid.
#include "petsc_level.h"

#include <petscsnes.h>

#include <stdexcept>

namespace {

using peers::check;
using peers::PetscLevel;

// One V-cycle per Newton step: the error of the active set, not that of the linear solve, limits each step.
constexpr const char *options = "-snes_type vinewtonrsls -snes_atol 1e-4 -ksp_type preonly -pc_type mg "
                                "-mg_levels_ksp_type richardson";

PetscErrorCode residual(SNES, Vec u, Vec result, void *level) {
  // A nonzero residual keeps the boundary nodes in the active set, and so out of the linear systems.
  static_cast<PetscLevel *>(level)->gradient(u, result, 1);
  return 0;
}

PetscErrorCode jacobian(SNES, Vec u, Mat, Mat, void *level) {
  static_cast<PetscLevel *>(level)->assemble_hessian(u);
  return 0;
}

int solve(PetscLevel &level) {
  SNES snes = nullptr;
  check(SNESCreate(PETSC_COMM_WORLD, &snes));
  check(SNESSetDM(snes, level.dm));
  check(SNESSetFunction(snes, nullptr, residual, &level));
  check(SNESSetJacobian(snes, level.hessian, level.hessian, jacobian, &level));
  check(SNESVISetVariableBounds(snes, level.lower, level.upper));
  check(SNESSetFromOptions(snes));
  check(SNESSolve(snes, nullptr, level.solution));

  SNESConvergedReason reason;
  PetscInt iterations = 0;
  check(SNESGetConvergedReason(snes, &reason));
  check(SNESGetIterationNumber(snes, &iterations));
  check(SNESDestroy(&snes));
  if (reason < 0)
    throw std::runtime_error(std::string("SNES ended with ") + SNESConvergedReasons[reason]);
  return iterations;
}

} // namespace

int main(int argc, char **argv) {
  return peers::run_petsc(argc, argv, options, solve);
}
