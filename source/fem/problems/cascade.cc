#include "fem/problems/cascade.h"

#include <wsm/fem/coarse_to_fine.h>

#include "core/algebra.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {
namespace {

/// A coarse solution need only be closer to its own optimum than to the finer mesh's.
constexpr double coarse_tolerance = 1e-5;

/// A pointwise condition that misses by more than this share of the entries' size is violated beyond rounding.
constexpr double violation_share = 1e-12;

bool violates_conditions(const Problem &problem, const Vector &u) {
  const Communicator &communicator = problem.space().communicator();
  const auto [width, conditions, evaluate, length] = problem.pointwise_constraints();
  const double allowed = violation_share * (length + max_norm(u, communicator));
  Eigen::VectorXd gradient(width);
  bool is_violated = false;
  for (std::size_t k = 0; k < conditions.size() && !is_violated; ++k) {
    const double g = evaluate(k, u.data() + conditions[k].first, gradient.data(), nullptr);
    is_violated = (conditions[k].is_equality ? std::abs(g) : g) > allowed * gradient.norm();
  }
  return communicator.any(is_violated);
}

/// The objective with an exact penalty on the listed constraints, or infinity where it is not defined.
double merit(FieldProblem &problem, Vector u, const std::vector<double> &multipliers) {
  const Bounds bounds = problem.bounds();
  view(u) = view(u).cwiseMax(view(bounds.lower)).cwiseMin(view(bounds.upper));
  if (problem.traits().screens && !problem.screen(u, {}, 1).empty())
    return infinity;
  double sum = problem.objective(u);
  const std::vector<Constraint> constraints = problem.constraints();
  const std::vector<double> values =
      constraints.empty() ? std::vector<double>() : problem.constraint_values(u, constraints);
  for (std::size_t j = 0; j < std::min(values.size(), multipliers.size()); ++j)
    sum += 10 * std::abs(multipliers[j]) *
           std::max({0.0, constraints[j].lower - values[j], values[j] - constraints[j].upper});

  return std::isnan(sum) || violates_conditions(problem, u) ? infinity : sum;
}

Vector best_start(FieldProblem &problem, const std::optional<WarmStart> &coarser, const WarmStart *other,
                  const Options &options) {
  Vector best = problem.start_from(coarser ? *coarser : *other);
  std::vector<Vector> rivals;
  if (coarser && other)
    rivals.push_back(problem.start_from(*other));
  if (problem.has_initial_guess())
    rivals.push_back(problem.initial_guess());
  const double objective = problem.objective(best);
  if (!std::isfinite(objective))
    return problem.initial_guess();
  if (rivals.empty())
    return best;

  // An interpolated start may cross a constraint slightly, which is no reason to drop it.
  double least = merit(problem, best, options.initial_multipliers);
  least = least == infinity ? objective : least;
  for (Vector &rival : rivals)
    if (const double value = merit(problem, rival, options.initial_multipliers); value < least) {
      least = value;
      best = std::move(rival);
    }
  return best;
}

} // namespace

Vector choose_start(FieldProblem &problem, const std::optional<WarmStart> &coarser, const WarmStart *other,
                    Options &options) {
  if (coarser)
    options.initial_multipliers = coarser->multipliers;
  const Stopwatch watch;
  Vector start;
  try {
    // Each rival may cost a state solve.
    Watchdog watchdog(options, problem.space().communicator());
    watchdog.set_patient(true);
    start = coarser || other ? best_start(problem, coarser, other, options) : problem.initial_guess();
  } catch (const Ending &) {
    start = coarser || other ? problem.pack(coarser ? *coarser : *other) : Vector(problem.space().n_owned());
  }
  options.time_limit -= watch.seconds();
  return start;
}

std::optional<WarmStart> approach(Mesh &mesh, int refinements, const ProblemFactory &make, Options options,
                                  const std::function<void(const Summary &, double)> &report) {
  const Stopwatch since_start;
  const double time_limit = options.time_limit;
  options.callback = nullptr;
  if (options.method != Method::classic)
    options.tolerance = std::max(options.tolerance.value_or(0), coarse_tolerance);

  std::optional<WarmStart> carried;
  bool is_stopped = false;
  while (mesh.refinements() < refinements) {
    // Fewer nodes could hardly show the shape of an initial guess, which may be all that picks a minimum.
    if (!is_stopped && mesh.n_nodes() >= 80) {
      try {
        const Stopwatch watch;
        const std::unique_ptr<FieldProblem> problem = make(mesh);
        options.time_limit = time_limit - since_start.seconds();
        Vector start = choose_start(*problem, carried, nullptr, options);
        const Summary summary = solve(*problem, std::move(start), options);
        if (report)
          report(summary, watch.seconds());
        is_stopped = summary.status == Status::interrupted || summary.status == Status::time_limit;
        carried.reset();
        if (summary.last.is_feasible && summary.status != Status::unbounded)
          carried = problem->hand_on(summary);
      } catch (const Error &) {
        // The data may not suit a coarse mesh. If they do not suit the final one either, it will say so.
        carried.reset();
      }
    }
    mesh.refine();
    if (carried)
      carried->interpolate(mesh);
  }
  return carried;
}

} // namespace wsm::internal

namespace wsm {

void WarmStart::interpolate(const Mesh &mesh) {
  values = mesh.interpolate_from_coarser(values, n_components);
  if (mesh.communicator().any(!contact.empty()))
    contact = mesh.interpolate_from_coarser(contact, n_components);
  if (n_touching > 0)
    touching = mesh.interpolate_from_coarser(touching, n_touching);
}

MeshSolution solve_coarse_to_fine(Mesh &mesh, int refinements, const ProblemFactory &make, const Options &options) {
  const internal::Stopwatch since_start;
  const std::optional<WarmStart> coarser = internal::approach(mesh, refinements, make, options);
  MeshSolution result{make(mesh), {}};
  Options finest = options;
  finest.time_limit -= since_start.seconds();
  Vector start = internal::choose_start(*result.problem, coarser, nullptr, finest);
  result.summary = solve(*result.problem, std::move(start), finest);
  return result;
}

} // namespace wsm
