#pragma once

#include <wsm/core/error.h>
#include <wsm/core/problem.h>

#include <optional>

namespace wsm {

enum class Method {
  automatic,    ///< newton if the problem has a Hessian, else quasi_newton
  newton,       ///< project in the Lagrangian's Hessian
  quasi_newton, ///< project in a limited-memory BFGS update of the inner product
  gradient,     ///< project in the inner product
  classic       ///< Zhong and Zhou's algorithm as printed
};

enum class Status {
  converged,
  iteration_limit,
  time_limit,
  interrupted,
  stalled,
  infeasible,
  unbounded,
  evaluation_error
};

/// The names in parameter files and summaries, such as `quasi-newton` and `iteration-limit`.
std::string to_string(Method method);
std::string to_string(Status status);

/// What is known of one iterate. The start is number 0.
struct Iteration {
  int number = 0;
  /// False while feasibility is being restored.
  bool is_feasible = true;
  double objective = 0;
  /// The dual norm of the KKT residual, which is the length of the steepest feasible direction.
  double direction_norm = 0;
  /// The step length that led here.
  double step = 0;
  double max_violation = 0;
  std::size_t n_active = 0;
  /// The size of the working set of the step that led here.
  std::size_t n_working = 0;
  /// Conjugate gradient steps so far.
  std::size_t linear_iterations = 0;
  /// The ids of the active Constraints.
  std::vector<std::int64_t> active_constraints = {};
};

/// The state of an iteration that takes long.
struct Progress {
  /// Since the last iterate that the callback saw, or else since the start.
  double seconds = 0;
  /// Such as `choosing the working constraints`.
  std::string activity;
};

struct Options {
  Method method = Method::automatic;
  /// On the KKT residual, relative to the forces in balance: 1e-8. For classic, on the direction's length: 1e-4.
  std::optional<double> tolerance = {};
  int max_iterations = 1000;
  /// In seconds.
  double time_limit = infinity;
  /// The Gram matrix is dense. A run that needs more screened constraints at once ends as stalled.
  std::size_t max_working_constraints = 2500;
  /// A guess for the multipliers of the listed constraints.
  std::vector<double> initial_multipliers = {};
  /// Sees every iterate, on every rank. It must not communicate; an exception on one rank is thrown on all.
  std::function<void(const Iteration &, const Vector &u)> callback = {};
  /// Asked often. True on any rank ends the run as interrupted, at the last iterate.
  std::function<bool()> should_stop = {};
  /// Called after 2, 4, 8 and so on seconds without an iterate, and then each minute. Ranks call it independently, so
  /// it must neither communicate nor throw.
  std::function<void(const Progress &)> progress = {};
};

struct Summary {
  Status status = Status::stalled;
  /// Why the run ended, with the numbers.
  std::string message;
  Method method = Method::automatic;
  Vector solution;
  /// The record of the solution; its number counts the accepted steps.
  Iteration last;
  /// The number of entries of the start that were moved inside the bounds and nodal constraints.
  std::size_t n_repaired = 0;

  /// What last.direction_norm was compared with, before the tolerance.
  double stationarity_scale = 0;
  /// The largest product of a Constraint's multiplier and its distance from the end that it holds.
  double complementarity = 0;

  /// One for each listed constraint.
  std::vector<double> multipliers;
  /// The ids and nonzero multipliers of screened constraints.
  std::vector<std::pair<std::int64_t, double>> screened_multipliers;
  /// For each owned entry: positive at an upper bound, negative at a lower; the reaction at a prescribed entry.
  Covector bound_multipliers;
  /// One for each of this rank's nodal or pointwise constraints. Only that of an equality may be negative.
  std::vector<double> nodal_multipliers;

  /// Sentences about an answer that meets the tolerance, but may mislead.
  std::vector<std::string> warnings = {};
};

/// Runs the working set method. Once an iterate is feasible, all later ones are, and the objective never rises.
/// Throws Error on misuse, such as crossing bounds or a start of the wrong size.
Summary solve(Problem &problem, Vector start, const Options &options = {});

} // namespace wsm
