#include "core/working_set_method.h"

#include "core/constraints/kinks.h"
#include "core/start/first_iterate.h"
#include "core/steps/classic.h"
#include "core/stopping/edges.h"
#include "core/stopping/examination.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

/// The paper's tolerance is on the direction's length.
constexpr double printed_tolerance = 1e-4;
/// Steps within the rounding of J that do not lower the residual either. After the first number of them, rounding may
/// be all that is left. The others are a standstill, for Newton's method and for those whose residual falls unevenly.
constexpr int suspicious_idle_steps = 2, most_idle_newton_steps = 8, most_idle_secant_steps = 200;
/// The allowances for rounding suit a relative error of this size. A larger one raises them by at most the factor.
constexpr double plain_rounding = 1e-15, most_roughness = 1e5;

} // namespace

WorkingSetMethod::WorkingSetMethod(Problem &problem, const Options &options, Method method, Vector start)
    : problem_(problem), method_(method), iterate_{std::move(start), not_a_number},
      watchdog_(options, problem.space().communicator()), set_(problem, options, watchdog_),
      sizes_(problem.space(), set_, iterate_.u), record_(options, set_, watchdog_),
      route_(problem, method, set_, sizes_, watchdog_, record_.linear_iterations()),
      kkt_(problem.space(), set_, sizes_,
           options.tolerance.value_or(method == Method::classic ? printed_tolerance : default_tolerance)),
      descent_(route_.make(method), problem, set_, sizes_, watchdog_), kinks_(problem.kinks()) {
  // Without implicit rows, a row's kinks cannot be held.
  if (kinks_ && !set_.rows.has_implicit() && kinks_->has_rows(set_.blocks.communicator()))
    kinks_ = nullptr;
}

WorkingSetMethod::~WorkingSetMethod() {
  if (kinks_)
    kinks_->are_pieces_binding = false;
}

Summary WorkingSetMethod::run() {
  while (true)
    try {
      if (!has_started_)
        start();
      if (method_ == Method::classic)
        descend_as_printed();
      descend();
    } catch (const ConstraintRows::Crowded &) {
      watchdog_.without_polls([&] {
        set_.rows.make_implicit();
        set_.linearise(iterate_.u);
        descent_.metric().relax();
      });
    } catch (const Ending &ending) {
      Summary summary;
      watchdog_.without_polls([&] { summary = summarise(ending); });
      return summary;
    }
}

void WorkingSetMethod::start() {
  watchdog_.set_patient(true);
  FirstIterate(problem_, set_, sizes_, route_, kkt_, record_, watchdog_,
               method_ == Method::classic ? std::optional(ClassicSteps::tolerance) : std::nullopt)
      .find(iterate_);
  watchdog_.set_patient(false);
  has_started_ = true;
  was_start_infeasible_ = record_.n_repaired() > 0 || record_.n_steps() > 0;
}

void WorkingSetMethod::descend() {
  while (true) {
    measure();
    std::optional<Step> step;
    if (needs_step()) {
      const std::optional<Direction> direction = descent_.direction(iterate_, kkt_); // steps 2 and 3
      step = descent_.step_along(direction, iterate_, kkt_);                         // steps 4 and 5
    }
    if (!step || !move(std::move(*step))) // step 1
      examine();
  }
}

void WorkingSetMethod::descend_as_printed() {
  sizes_.fix();
  const ClassicSteps steps(problem_, set_, descent_.projection(), watchdog_);
  descent_.metric().update({iterate_, 0, {}});
  while (true) {
    const Direction direction = steps.direction(iterate_);
    const double length = std::sqrt(direction.curvature);
    record_.publish(iterate_, set_.rows.cone(ClassicSteps::tolerance), length);
    if (length < kkt_.tolerance())
      throw Ending{Status::converged,
                   text("The direction's length ", length, " is below the tolerance ", kkt_.tolerance(), ".")};
    if (record_.is_at_limit())
      throw ending::iteration_limit(record_.n_steps());
    sizes_.update(iterate_);
    progress_.observe(iterate_, sizes_, kkt_);
    if (progress_.is_diverging())
      throw ending::unbounded(iterate_, sizes_);
    std::optional<Step> step = steps.search(iterate_, direction);
    if (!step || !move(std::move(*step)))
      throw Ending{Status::stalled,
                   text("No step along the direction lowers the objective enough, with its length at ", length,
                        " and the tolerance at ", kkt_.tolerance(), "."),
                   "It may be jammed against a constraint; try another method."};
  }
}

void WorkingSetMethod::measure() {
  set_.rows.forget_idle();
  sizes_.update(iterate_);
  kkt_.measure(iterate_, descent_.projection());
  if (kinks_ && choose_pieces(*kinks_, problem_, set_, iterate_, kkt_.multipliers()))
    kkt_.measure(iterate_, descent_.projection());
  progress_.observe(iterate_, sizes_, kkt_);
  record_.publish(iterate_, kkt_.cone(), kkt_.plain_residual());
  if (progress_.is_diverging())
    throw ending::unbounded(iterate_, sizes_);
  if (record_.is_at_limit() && !kkt_.is_met())
    throw ending::iteration_limit(record_.n_steps());
  watchdog_.poll("starting an iteration");
}

bool WorkingSetMethod::needs_step() {
  if (kkt_.is_met() || is_at_standstill())
    return false;
  descent_.update(iterate_, kkt_);
  // A start that is the solution has no earlier residual to be compared with.
  if (progress_.n_idle_steps() == suspicious_idle_steps ||
      (!kkt_.has_stepped() && !kkt_.is_balanced() && !set_.rows.has_implicit()))
    kkt_.allow_for_rounding(problem_, iterate_, descent_.correction());
  return !kkt_.is_met();
}

bool WorkingSetMethod::is_at_standstill() const {
  return progress_.n_idle_steps() > (method_ == Method::newton ? most_idle_newton_steps : most_idle_secant_steps);
}

bool WorkingSetMethod::move(Step step) {
  if (record_.is_at_limit())
    throw ending::iteration_limit(record_.n_steps());
  ConstraintRows &rows = set_.rows;
  Covector y = step.iterate.derivative;
  rows.add_to(y.add(-1, iterate_.derivative), -rows.multipliers);
  if (!set_.linearise(step.iterate.u)) {
    set_.linearise(iterate_.u);
    return false;
  }
  rows.add_to(y, rows.multipliers);
  Vector s = step.iterate.u;
  s.add(-1, iterate_.u);

  step.iterate.roughness = iterate_.roughness;
  iterate_ = std::move(step.iterate);
  descent_.metric().learn(s, y, step.length);
  kkt_.record_step(s, y);
  progress_.record(step);
  record_.count_step(step.length, step.n_working);
  return true;
}

Descent &WorkingSetMethod::newton_descent() {
  const bool is_own = method_ == Method::newton || !problem_.traits().has_hessian;
  if (!is_own && !examiner_)
    examiner_.emplace(route_.make(Method::newton), problem_, set_, sizes_, watchdog_);
  Descent &descent = is_own ? descent_ : *examiner_;
  // A new Hessian costs as much as an iteration.
  const bool is_current = method_ == Method::newton && kkt_.confirms_model() && !sizes_.is_weighted();
  if (descent.metric().relax() || !is_current)
    descent.update(iterate_, kkt_);
  return descent;
}

void WorkingSetMethod::examine() {
  if (!kkt_.is_met())
    iterate_.roughness = std::clamp(problem_.rounding_error(iterate_.u) / plain_rounding, 1.0, most_roughness);
  // The last direction's multipliers may be better than those that were measured with.
  if (!kkt_.is_met() && !set_.rows.empty())
    kkt_.measure(iterate_, descent_.projection());
  Descent &descent = newton_descent();
  kkt_.allow_for_rounding(problem_, iterate_, descent.correction());

  Examination examination(problem_, set_, sizes_, descent, kkt_, iterate_);
  const auto goes_on = [&](std::optional<Step> step) { return step && move(std::move(*step)); };
  if (goes_on(examination.newton_step(progress_.n_idle_steps() < suspicious_idle_steps)) ||
      goes_on(examination.step_of_hidden_blocks()))
    return;
  if (!kkt_.is_met() || examination.is_contradicted())
    throw progress_.is_far() ? ending::unbounded(iterate_, sizes_)
    : kkt_.is_met()          ? ending::contradicted()
                             : ending::stalled(kkt_, is_at_standstill());
  if (goes_on(examination.step_through_rows()) || goes_on(examination.second_order_step()) ||
      (was_start_infeasible_ && goes_on(look_along_edges(set_, sizes_, descent, kkt_, iterate_))))
    return descent_.metric().forget();
  warnings_ = examination.warnings();
  throw ending::converged(kkt_);
}

Summary WorkingSetMethod::summarise(const Ending &ending) {
  const bool is_measured = kkt_.is_measured();
  const Room cone = method_ == Method::classic ? set_.rows.cone(ClassicSteps::tolerance) : kkt_.cone();
  Summary summary = record_.summarise(problem_, std::move(iterate_), cone,
                                      is_measured ? kkt_.multipliers() : set_.rows.multipliers, ending);
  summary.method = method_;
  summary.stationarity_scale = is_measured ? kkt_.plain_scale() : 1;
  if (is_measured)
    summary.last.direction_norm = kkt_.plain_residual();
  if (summary.status == Status::converged) {
    summary.warnings = problem_.warnings_about(summary);
    summary.warnings.insert(summary.warnings.end(), warnings_.begin(), warnings_.end());
  }
  return summary;
}

} // namespace wsm::internal
