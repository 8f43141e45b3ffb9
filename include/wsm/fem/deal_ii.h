#pragma once

// For deal.II programs that have their own DoFHandler, constraints and Trilinos matrices.

#include <wsm/core/solve.h>
#include <wsm/fem/assembled_problem.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace wsm {

/// The locally owned entries of a vector without ghosts.
inline std::vector<double> owned_entries(const dealii::TrilinosWrappers::MPI::Vector &vector) {
  if (vector.has_ghost_elements())
    throw Error("A vector with ghost entries was given to WSM. Pass one with the locally owned entries only.");
  return {vector.begin(), vector.end()};
}

/// A linear system as AffineConstraints::distribute_local_to_global() leaves it, and bounds on its solution.
/// Constrained degrees of freedom follow their constraints, not the bounds.
struct BoundedSystem {
  const dealii::TrilinosWrappers::SparseMatrix &matrix;
  const dealii::TrilinosWrappers::MPI::Vector &right_side;
  const dealii::AffineConstraints<double> &constraints;
  const dealii::TrilinosWrappers::MPI::Vector *lower_bound = nullptr;
  const dealii::TrilinosWrappers::MPI::Vector *upper_bound = nullptr;
};

/// Minimises the system's energy within the bounds. `solution` holds the start, and then the result with the
/// constraints distributed.
inline Summary solve(const BoundedSystem &system, dealii::TrilinosWrappers::MPI::Vector &solution,
                     const Options &options = {}) {
  Vector start(owned_entries(solution));
  const auto bound = [&](const dealii::TrilinosWrappers::MPI::Vector *given, double none) {
    return given ? Vector(owned_entries(*given)) : Vector(start.size(), none);
  };
  Bounds bounds{bound(system.lower_bound, -infinity), bound(system.upper_bound, infinity)};
  if (bounds.lower.size() != start.size() || bounds.upper.size() != start.size())
    throw Error("The bounds and the solution must have the same locally owned entries.");
  for (const auto dof : solution.locally_owned_elements()) {
    const std::size_t i = bounds.prescribed.size();
    bounds.prescribed.push_back(system.constraints.is_constrained(dof));
    if (bounds.prescribed[i])
      bounds.lower[i] = bounds.upper[i] = 0;
  }
  AssembledProblem problem(system.matrix.trilinos_matrix(), Covector(owned_entries(system.right_side)), bounds);
  Summary summary = solve(problem, std::move(start), options);
  std::copy(summary.solution.begin(), summary.solution.end(), solution.begin());
  system.constraints.distribute(solution);
  return summary;
}

} // namespace wsm
