#include "core/working_set_method.h"

#include "core/classic.h"
#include "core/direction.h"
#include "core/escape.h"
#include "core/restoration.h"
#include "core/text.h"

namespace wsm::internal {

WorkingSetMethod::WorkingSetMethod(Problem &problem, const Options &options, Method method)
    : problem_(problem), space_(problem.space()), options_(options), watchdog_(options, space_.communicator()),
      nodal_(problem), rows_(problem, options, watchdog_), is_dense_(space_.is_small() && !nodal_.has_curved()),
      metric_(space_, method, is_dense_),
      gram_(space_, rows_, metric_, watchdog_), model_{problem,   space_,    nodal_,
                                                       rows_,     metric_,   gram_,
                                                       watchdog_, is_dense_, record_.linear_iterations},
      stationarity_(model_, options.tolerance.value_or(method == Method::classic ? 1e-4 : 1e-8)) {
  if (is_dense_) {
    rows_.add_bounds(nodal_.bounds());
    nodal_.leave_bounds_to_rows();
  }
}

Summary WorkingSetMethod::run(Vector start) {
  iterate_ = {std::move(start), std::numeric_limits<double>::quiet_NaN()};
  try {
    watchdog_.set_patient(true);
    begin();
    restore();
    watchdog_.set_patient(false);
    if (metric_.method() == Method::classic)
      descend_as_printed();
    descend();
  } catch (const Ending &ending) {
    return summarise(ending);
  }
  throw std::logic_error("A run ends only with a status.");
}

void WorkingSetMethod::descend() {
  while (true) {
    stationarity_.measure(iterate_);
    is_measured_ = true;
    report(stationarity_.residual());
    check_progress();
    std::optional<Step> step = stationarity_.is_met() ? step_beyond_tolerance() : descent_step();
    if (!step || !accept(std::move(*step)))
      throw at_standstill("No step along the direction lowers the objective");
  }
}

void WorkingSetMethod::descend_as_printed() {
  while (true) {
    update_metric();
    const Direction direction = classic_direction(model_, iterate_);
    const double length = std::sqrt(direction.curvature);
    report(length);
    if (length < stationarity_.tolerance())
      throw converged();
    check_progress();
    record_.n_working = nodal_.n_working(direction.face) + (direction.sides.array() != 0).count();
    std::optional<Step> step = classic_search(model_, iterate_, direction);
    if (!step || !accept(std::move(*step)))
      throw stalled("No step along the direction lowers the objective enough");
  }
}

void WorkingSetMethod::update_metric() {
  const bool is_first = record_.n_working == 0 && rows_.multipliers.isZero(0);
  if (is_dense_ && is_measured_ && is_first)
    rows_.multipliers = stationarity_.multipliers();
  if (metric_.method() == Method::newton && !(problem_.traits().is_quadratic && metric_.has_hessian())) {
    metric_.release_hessian();
    metric_.set_hessian(rows_.hessian(iterate_.u));
  }

  Metric::Sizes sizes;
  sizes.curvature = [this] {
    const double size = space_.norm(iterate_.u), residual = stationarity_.residual();
    return (residual > 0 ? residual : 1) / (size > 0 ? size : 1);
  };
  if (is_dense_ && is_measured_) {
    sizes.entries = typical_sizes(iterate_.u, nodal_.bounds());
    sizes.derivative = sizes.entries.cwiseProduct(view(iterate_.derivative)).norm();
    sizes.residual = sizes.entries.cwiseProduct(view(stationarity_.lagrangian_derivative(iterate_))).norm();
  } else if (is_dense_) {
    sizes.entries.setOnes(static_cast<Eigen::Index>(iterate_.u.size()));
  }

  std::vector<Shift::Block> blocks;
  for (std::size_t k = 0; metric_.has_hessian() && k < nodal_.curved().size(); ++k) {
    Shift::Block block{nodal_.curved()[k].first, nodal_.curved()[k].value.hessian};
    Eigen::Map<Eigen::Matrix3d> values(block.values[0].data());
    values *= stationarity_.nodal_multipliers()[k];
    if (values.allFinite() && !values.isZero(0))
      blocks.push_back(block);
  }
  metric_.update(std::move(sizes), std::move(blocks));
}

// A quadratic problem is its own model: a rough first step gives a usable answer early, and an accurate second one ends
// the run. Otherwise the accuracy follows the residual, which keeps Newton's convergence fast.
double WorkingSetMethod::accuracy() const {
  if (is_dense_)
    return 1e-8;
  const double relative = stationarity_.residual() / stationarity_.scale();
  const double needed = 0.2 * stationarity_.tolerance() / relative;
  const bool is_exact_model =
      problem_.traits().is_quadratic && metric_.has_hessian() && !metric_.is_damped() && !nodal_.has_curved();
  const double wanted = is_exact_model          ? (record_.number == 0 ? 1e-2 : 1e-10)
                        : metric_.has_hessian() ? std::clamp(relative, 1e-4, 1e-2)
                                                : 1e-2;
  return std::min(0.1, std::max(needed, wanted));
}

DirectionRequest WorkingSetMethod::direction_request() const {
  return {[this] { return rows_.slack(); }, accuracy(), stationarity_.tolerance() * stationarity_.scale()};
}

// A ray is a billion times longer than a step that the curvature would allow.
bool WorkingSetMethod::falls_along_ray(const Direction &ray) {
  return problem_.traits().is_quadratic ||
         try_length(model_, iterate_, ray, 1).objective < iterate_.objective + 0.5 * ray.slope;
}

std::optional<Step> WorkingSetMethod::descent_step() {
  rows_.forget_idle();
  update_metric();
  const Eigen::VectorXd multipliers = rows_.multipliers;
  std::optional<Direction> direction = projected_direction(model_, iterate_, direction_request());
  if (direction && direction->is_ray && falls_along_ray(*direction))
    throw Ending{Status::unbounded, "The objective falls without end in a direction that no constraint, bound or "
                                    "boundary value holds. Add one that does, or balance the loads."};
  for (int attempt = 0; attempt < 2; ++attempt) {
    if (attempt > 0) {
      rows_.multipliers.setZero();
      rows_.multipliers.head(multipliers.size()) = multipliers;
      direction = cautious_direction(model_, iterate_, accuracy());
    }
    // The new multipliers may show that this iterate is good enough already.
    if (!rows_.empty() && !stationarity_.is_met()) {
      stationarity_.measure(iterate_);
      if (stationarity_.is_met())
        return {};
    }
    if (direction)
      if (std::optional<Step> step = search_along(*direction))
        return step;
  }
  return {};
}

// One norm can hide a badly scaled variable, and a KKT point can be a saddle. Where looking is cheap, we look.
std::optional<Step> WorkingSetMethod::step_beyond_tolerance() {
  // A large problem that has not moved at all may have been started on a saddle.
  const bool is_worthwhile = space_.communicator().sum(static_cast<double>(space_.n_owned())) <= 2000 ||
                             (record_.number == 0 && stationarity_.scale() == 0);
  if (!is_worthwhile || ++n_steps_beyond_tolerance_ > 50 || !(is_dense_ || metric_.method() == Method::newton))
    return {};
  rows_.multipliers = stationarity_.multipliers();
  update_metric();
  if (is_dense_) {
    const auto direction = projected_direction(model_, iterate_, direction_request());
    const Eigen::VectorXd sizes = view(iterate_.u).cwiseAbs().cwiseMax(1e-6 * first_size_);
    if (direction && -direction->slope > objective_noise(model_, iterate_) &&
        (view(direction->step).cwiseAbs() - 100 * stationarity_.tolerance() * sizes).maxCoeff() > 0)
      if (auto step = search_along(*direction); step && !step->is_within_rounding)
        return step;
    rows_.multipliers = stationarity_.multipliers();
  }
  if (metric_.has_hessian())
    if (auto step = leave_saddle(model_, iterate_, 100 * stationarity_.tolerance()))
      return step;
  const bool has_few_edges = is_dense_ && iterate_.u.size() <= 50;
  return has_few_edges && was_start_infeasible_ ? look_along_edges(model_, iterate_) : std::nullopt;
}

std::optional<Step> WorkingSetMethod::search_along(const Direction &direction) {
  if (!(direction.slope < objective_noise(model_, iterate_)))
    return {};
  std::optional<Step> step = bent_search(model_, iterate_, direction);
  if (!step || !space_.communicator().any(step->iterate.u.values() != iterate_.u.values()))
    return {};
  record_.n_working = nodal_.n_working(direction.face) + (direction.sides.array() != 0).count();
  return step;
}

bool WorkingSetMethod::accept(Step step) {
  Covector y = step.iterate.derivative;
  y.add(-1, iterate_.derivative);
  rows_.add_to(y, -rows_.multipliers);
  if (!rows_.move_to(step.iterate.u)) {
    rows_.move_to(iterate_.u);
    return false;
  }
  rows_.add_to(y, rows_.multipliers);
  Vector s = step.iterate.u;
  s.add(-1, iterate_.u);

  iterate_ = std::move(step.iterate);
  nodal_.linearise(iterate_.u);
  if (!problem_.traits().is_quadratic || !metric_.has_hessian() || metric_.is_damped())
    metric_.learn(s, y, step.length);
  stationarity_.record_step(std::move(s), std::move(y));
  n_idle_steps_ = step.is_within_rounding ? n_idle_steps_ + 1 : 0;
  count_step(step.length);
  return true;
}

void WorkingSetMethod::check_progress() {
  const double size = max_norm(iterate_.u, space_.communicator());
  if (size > 1e20 * std::max(1.0, first_size_) ||
      iterate_.objective < -1e60 * std::max(1.0, std::abs(first_objective_)))
    throw Ending{Status::unbounded, text("The objective has fallen to ", iterate_.objective, " at a point of size ",
                                         size, ", and nothing holds it. Add bounds or constraints.")};
  if (stationarity_.residual() < 0.9 * least_residual_) {
    least_residual_ = stationarity_.residual();
    n_idle_steps_ = 0;
  }
  if (n_idle_steps_ > (metric_.has_hessian() ? 8 : 200))
    throw at_standstill("The objective changes by no more than its rounding error");
}

void WorkingSetMethod::count_step(double length) {
  ++record_.number;
  record_.step = length;
}

} // namespace wsm::internal
