#include "fem/model/state_diagnosis.h"

#include "core/algebra.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

/// Only the response's size and sign matter.
constexpr double response_reduction = 1e-6;
/// A load below this share of the terms in A w is their rounding.
constexpr double singular_share = 1e-14;

std::string names_of(const Stage &stage) {
  std::string names;
  for (const Layout::Field &field : stage.space().layout().fields())
    names += (names.empty() ? "" : ", ") + field.name;
  return names;
}

Covector unit_load(const Layout &layout) {
  Covector load(layout.size());
  for (int slot = 0; slot < layout.width(); ++slot)
    layout.add_gathered(layout.support(slot).mass().data(), {slot}, load.data());
  return load;
}

/// Whether A w = 1 has no solution that rounding leaves any digit of.
bool is_singular(const Stage &stage, const StageSolver &solver) {
  const Covector load = unit_load(stage.space().layout());
  const std::optional<Vector> w = solver.solve(load, response_reduction);
  if (!w || stage.space().layout().fields().size() > 1)
    return !w;
  const auto [total, terms] = sums(stage.space().communicator(), view(load).sum(),
                                   view(solver.linear().matrix().diagonal()).cwiseAbs().dot(view(*w).cwiseAbs()));
  return total < singular_share * terms;
}

// The lowest mode of a scalar elliptic operator has one sign (Krein and Rutman). So it decays if and only if the
// response to a positive load is positive. Wiggles of the discretisation also make negative parts v, but only those of
// a growing mode have A(v, v) < 0.
bool has_growing_mode(const Stage &stage, const StageSolver &solver) {
  const double sign = solver.linear().sign();
  std::optional<Vector> v = solver.solve(unit_load(stage.space().layout()) *= sign, response_reduction);
  if (!v)
    return false;
  view(*v) = view(*v).cwiseMin(0);
  return sign * stage.space().pairing(solver.linear().matrix() * *v, *v) < 0;
}

std::string singular_remedy(const Stage &stage) {
  const Layout &layout = stage.space().layout();
  std::string remedy = "It needs boundary values on each connected part of the domain, or a reaction that grows with "
                       "the state.";
  if (layout.fields().size() > 1 && layout.groups().size() == 1)
    remedy += " In a saddle point such as Stokes flow, set Mesh/Degree = 2 and give the multiplier degree 1.";
  else if (layout.width() > 1)
    remedy += " A displacement must be held against rotations too.";
  return remedy;
}

std::string explain_unsolved(const StateEquation &equation, const std::string &subject, const Wording &wording) {
  const Stage &stage = equation.stages()[equation.failed_stage()];
  const std::string here = wording.unknowns.empty() ? "" : " for " + wording.unknowns;
  if (!stage.record().refusal.empty())
    return "Multigrid does not solve the " + subject + ". " + stage.record().refusal;
  if (equation.was_unbalanced())
    return text("The ", subject, " is singular, and has no solution", here,
                ": it leaves a constant open, so its sources and the fluxes through the boundary must add up to zero. "
                "Balance them, or give boundary values.");
  if (stage.record().wanted == StateSolver::multigrid && (stage.is_affine() || !stage.space().layout().is_one_group()))
    return "Multigrid does not solve the " + subject +
           ": it is singular, or far from definite, as with strong convection or a saddle point. Set State solver = "
           "auto.";
  if (stage.is_affine())
    return text("The ", subject, " is singular", stage.is_linear() ? "" : here, ". ", singular_remedy(stage),
                stage.is_linear() || here.empty()
                    ? ""
                    : " If a coefficient vanishes, give another " + wording.unknown_guess + '.');
  if (wording.has_time)
    return text("Newton's method finds no solution of the ", subject, here,
                ". Take more steps in time. If the solution blows up, end before it does.");
  return text("Newton's method finds no solution of the ", subject, here, ". Set ", wording.state_guess,
              " near the state that you expect, or ",
              here.empty() ? "refine the mesh." : "give an " + wording.unknown_guess + " for which there is one.");
}

} // namespace

std::string diagnose_states(StateEquation &equation, const Vector &unknowns, const Wording &wording) {
  const std::deque<Stage> &stages = equation.stages();
  const auto subject = [&](const Stage &stage) {
    return stages.size() > 1 ? "state equation for " + names_of(stage) : "state equation";
  };
  if (stages.empty())
    return {};
  if (!equation.solve(unknowns))
    return explain_unsolved(equation, subject(stages[equation.failed_stage()]), wording);
  const auto at = equation.linearise(unknowns);
  for (std::size_t k = 0; k < stages.size(); ++k)
    if (is_singular(stages[k], *at->solvers[k]))
      return text("The derivative of the ", subject(stages[k]),
                  " is singular here, so it does not determine the state. ", singular_remedy(stages[k]),
                  stages[k].is_linear() ? "" : " If it has these, try other initial guesses.");
  if (!equation.has_failed_lately())
    return {};
  const Stage &failed = stages[equation.failed_stage()];
  if (equation.was_unbalanced())
    return "The " + subject(failed) +
           " is singular, and has a solution only if its sources and fluxes add up to zero. "
           "Add that as a constraint, or give boundary values.";
  return "The state equation could not be solved at some points nearby, as happens at a fold or at the edge of a "
         "coefficient's domain. Bound the unknowns or the state away from there.";
}

std::vector<std::string> warn_of_states(StateEquation &equation, const Vector &unknowns, const Wording &wording) {
  std::vector<std::string> warnings;
  const std::deque<Stage> &stages = equation.stages();
  for (std::size_t k = 0; k < stages.size() && equation.solve(unknowns); ++k) {
    const Layout &layout = stages[k].space().layout();
    for (const int slot : stages[k].floating())
      warnings.push_back(text("The equation determines '", layout.fields()[layout.field_number(slot)].name,
                              "' only up to a constant, so its mean was set to zero. To choose another, give it a "
                              "boundary value at one node."));
    if (stages[k].is_affine() || layout.n_slots() != 1 || layout.width() != 1 || !stages[k].floating().empty() ||
        !has_growing_mode(stages[k], *equation.linearise(unknowns)->solvers[k]))
      continue;
    const Vector &u = (*equation.solve(unknowns))[k + 1];
    std::array<double, 2> extremes = {-infinity, -infinity};
    for (int node = 0; node < layout.level().n_owned(); ++node)
      if (!layout.support(0).is_idle(node))
        extremes = {std::max(extremes[0], -u[node]), std::max(extremes[1], u[node])};
    layout.level().communicator().max_in_place(extremes.data(), extremes.size());
    warnings.push_back(text("The state", stages.size() > 1 ? ' ' + names_of(stages[k]) : "", ", which lies between ",
                            -extremes[0], " and ", extremes[1],
                            ", is an unstable solution of the state equation: in time, a small disturbance would grow. "
                            "The equation may have a stable one too; choose it with ",
                            wording.state_guess, '.'));
  }
  return warnings;
}

std::string describe_solvers(const StateEquation &equation) {
  std::string words;
  for (const Stage &stage : equation.stages())
    words += text(words.empty() ? "" : ", then by ", stage.record().describe(),
                  equation.stages().size() > 1 ? " for " + names_of(stage) : "");
  return words;
}

} // namespace wsm::internal
