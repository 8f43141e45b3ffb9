// The SNESVI solve that the plane and the spatial peer share.
#pragma once

#include "petsc_level.h"

#include <petscsnes.h>

#include <stdexcept>

namespace peers {

/// For a level with a `dm`, a `hessian`, a `solution` and its `lower` and `upper` bounds. Returns the iterations.
template <class Level>
int solve_by_snes(Level &level) {
  // A nonzero residual keeps the boundary nodes in the active set, and so out of the linear systems.
  const auto residual = [](SNES, Vec u, Vec result, void *context) -> PetscErrorCode {
    static_cast<Level *>(context)->gradient(u, result, 1);
    return 0;
  };
  const auto jacobian = [](SNES, Vec u, Mat, Mat, void *context) -> PetscErrorCode {
    static_cast<Level *>(context)->assemble_hessian(u);
    return 0;
  };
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

} // namespace peers
