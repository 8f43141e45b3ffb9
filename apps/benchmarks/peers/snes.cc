// PETSc SNESVI: reduced-space Newton with grid sequencing and geometric multigrid.
#include "snes_solve.h"

// One V-cycle per Newton step: the error of the active set, not that of the linear solve, limits each step.
constexpr const char *options = "-snes_type vinewtonrsls -snes_atol 1e-4 -ksp_type preonly -pc_type mg "
                                "-mg_levels_ksp_type richardson";

int main(int argc, char **argv) {
  return peers::run_petsc(argc, argv, options, peers::solve_by_snes<peers::PetscLevel>);
}
