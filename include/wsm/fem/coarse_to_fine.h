#pragma once

#include <wsm/fem/field_problem.h>

namespace wsm {

struct MeshSolution {
  /// The problem on the finest mesh.
  std::unique_ptr<FieldProblem> problem;
  Summary summary;
};

/// Refines the mesh until it has `refinements`, solving on each mesh on the way for a start on the next.
/// The callback sees the finest mesh only.
MeshSolution solve_coarse_to_fine(Mesh &mesh, int refinements, const ProblemFactory &make, const Options &options = {});

/// The same for a Model, an Energy or a Control.
template <class Description,
          class = decltype(make_problem(std::declval<const Mesh &>(), std::declval<const Description &>()))>
MeshSolution solve_coarse_to_fine(Mesh &mesh, int refinements, const Description &description,
                                  const Options &options = {}) {
  const ProblemFactory make = [&](const Mesh &current) { return make_problem(current, description); };
  return solve_coarse_to_fine(mesh, refinements, make, options);
}

} // namespace wsm
