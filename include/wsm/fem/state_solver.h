#pragma once

namespace wsm {

/// How the linear systems of a state equation are solved.
enum class StateSolver {
  automatic, ///< by multigrid as long as that works, and then by a factorisation
  multigrid, ///< inside conjugate gradients or GMRES
  direct     ///< by a sparse factorisation
};

} // namespace wsm
