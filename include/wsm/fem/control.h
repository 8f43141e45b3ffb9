#pragma once

#include <wsm/fem/field_problem.h>
#include <wsm/fem/state_solver.h>

namespace wsm {

/// Minimise a cost of the state u and the control q over q, where u solves a partial differential equation.
struct Control : FieldData {
  /// The weak form, as a density in the fields u, q and a test function p, linear in p: its integral vanishes for all
  /// p. For -div grad u = q it is grad u . grad p - q p. It need not be symmetric or linear in u.
  DensityPointer state_equation;
  /// Of the state. The rest of the boundary is natural.
  std::vector<BoundaryValue> boundary_values = {};
  /// A density in the fields u and q.
  DensityPointer cost;

  SpatialFunction control_lower_bound = -infinity;
  SpatialFunction control_upper_bound = infinity;
  SpatialFunction state_lower_bound = -infinity;
  SpatialFunction state_upper_bound = infinity;
  /// Where Newton's method for the state starts, which chooses among several solutions. Without it, the start is a
  /// smooth extension of the boundary values, or 0 if there are none.
  std::optional<SpatialFunction> state_initial_guess = {};
  StateSolver state_solver = StateSolver::automatic;
};

/// The reduced problem in q. Throws Error, on every rank, if the data contradict each other on this mesh.
std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Control &control);

} // namespace wsm
