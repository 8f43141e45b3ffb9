#include "fem/problems/state_diagnosis.h"

#include "core/algebra.h"
#include "fem/problems/state_equation.h"

namespace wsm::internal {
namespace {

/// Only the response's size and sign matter.
constexpr double response_reduction = 1e-6;
/// A load below this share of the terms in A w is their rounding.
constexpr double singular_share = 1e-14;

/// The solution of A w = 1.
std::optional<Vector> response(const LinearSolver &solver, const FieldSpace &space) {
  return solver.solve(space.lumped_mass(), response_reduction);
}

} // namespace

void require_determined_state(const Level &level, const Density &weak_form, const Subspace &free) {
  bool has_values = false;
  for (int node = 0; node < level.n_owned(); ++node)
    has_values |= free.fixed[node] && !level.is_hanging[node];
  if (level.communicator().any(has_values))
    return;
  const int n_kinds = level.dimension + 1, state = state_field * n_kinds, test = adjoint_field * n_kinds;
  bool conserves = true;
  for (int kind = 0; kind < n_kinds; ++kind)
    conserves &= weak_form.is_zero({test, state + kind});
  if (conserves || weak_form.is_zero({state}))
    throw Error(weak_form.name() + ": the state equation is singular: with no boundary values and no reaction in u, "
                                   "the control does not determine the state. Give boundary values on a part of the "
                                   "boundary, or a reaction that grows with u.");
}

bool is_singular(const LinearSolver &solver, const FieldSpace &space) {
  const std::optional<Vector> w = response(solver, space);
  if (!w)
    return true;
  const auto [load, terms] = sums(space.communicator(), view(space.lumped_mass()).sum(),
                                  view(solver.matrix().diagonal()).cwiseAbs().dot(view(*w).cwiseAbs()));
  return !(load > singular_share * terms);
}

// The lowest mode of a scalar elliptic operator has one sign (Krein and Rutman). So it decays if and only if the
// response to a positive load is positive. Wiggles of the discretisation also make negative parts v, but only those of
// a growing mode have A(v, v) < 0.
bool has_growing_mode(const LinearSolver &solver, const FieldSpace &space) {
  std::optional<Vector> v = response(solver, space);
  if (!v)
    return false;
  view(*v) = view(*v).cwiseMin(0);
  return space.pairing(solver.matrix() * *v, *v) < 0;
}

} // namespace wsm::internal
