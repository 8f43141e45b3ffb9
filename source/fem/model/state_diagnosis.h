#pragma once

#include "fem/model/state_equation.h"

// What can be wrong with a state equation, in words. All calls are collective.
namespace wsm::internal {

/// The words of a program for a model's parts.
struct Wording {
  /// Empty if there are none.
  std::string unknowns = "these unknowns";
  /// The keys for the two initial guesses.
  std::string state_guess = "Initial guess";
  std::string unknown_guess = "Initial guess of the unknowns";
  bool has_time = false;
};

/// What is wrong with the equation at or near these unknowns, and the remedy. Empty if nothing seems to be.
std::string diagnose_states(StateEquation &equation, const Vector &unknowns, const Wording &wording);

/// About states that exist, but are unstable or determined only up to a constant.
std::vector<std::string> warn_of_states(StateEquation &equation, const Vector &unknowns, const Wording &wording);

/// How the stages' linear systems have been solved.
std::string describe_solvers(const StateEquation &equation);

} // namespace wsm::internal
