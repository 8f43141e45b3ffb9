#pragma once

#include <wsm/fem/field_problem.h>

namespace wsm::internal {

/// Refines the mesh to `refinements`, solving on the meshes before that one. Returns what they hand on, interpolated to
/// the final mesh, or nothing if the last of them could not be solved. `report` sees each one's result.
std::optional<WarmStart> approach(Mesh &mesh, int refinements, const ProblemFactory &make, Options options,
                                  const std::function<void(const Summary &, double seconds)> &report = {});

/// The best start among the coarser solution, the initial guess and `other`. Sets the guess for the multipliers,
/// and takes the time that it needed off the limit.
Vector choose_start(FieldProblem &problem, const std::optional<WarmStart> &coarser, const WarmStart *other,
                    Options &options);

} // namespace wsm::internal
