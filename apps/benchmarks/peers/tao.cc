// PETSc TAO: the trust-region Newton method TRON with BoomerAMG, from coarse to fine.
#include "petsc_level.h"

#include <petsctao.h>

#include <stdexcept>

namespace {

using peers::check;
using peers::PetscLevel;

// TAO hands the preconditioner a submatrix without its grid, so multigrid has to be algebraic.
constexpr const char *options = "-tao_type tron -tao_gatol 1e-4 -tao_grtol 0 -ksp_rtol 1e-2 -pc_type hypre";

PetscErrorCode value_and_gradient(Tao, Vec u, PetscReal *value, Vec gradient, void *context) {
  PetscLevel &level = *static_cast<PetscLevel *>(context);
  *value = level.value(u);
  level.gradient(u, gradient, 0);
  return 0;
}

PetscErrorCode hessian(Tao, Vec u, Mat, Mat, void *level) {
  static_cast<PetscLevel *>(level)->assemble_hessian(u);
  return 0;
}

int solve(PetscLevel &level) {
  Tao tao = nullptr;
  check(TaoCreate(PETSC_COMM_WORLD, &tao));
  check(TaoSetSolution(tao, level.solution));
  check(TaoSetVariableBounds(tao, level.lower, level.upper));
  check(TaoSetObjectiveAndGradient(tao, nullptr, value_and_gradient, &level));
  check(TaoSetHessian(tao, level.hessian, level.hessian, hessian, &level));
  check(TaoSetFromOptions(tao));
  check(TaoSolve(tao));

  TaoConvergedReason reason;
  PetscInt iterations = 0;
  check(TaoGetConvergedReason(tao, &reason));
  check(TaoGetIterationNumber(tao, &iterations));
  check(TaoDestroy(&tao));
  if (reason < 0)
    throw std::runtime_error(std::string("TAO ended with ") + TaoConvergedReasons[reason]);
  return iterations;
}

} // namespace

int main(int argc, char **argv) {
  return peers::run_petsc(argc, argv, options, solve);
}
