#include "fem/model/stage_newton.h"

#include "core/algebra.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {
namespace {

/// Newton's method stops at a relative step of this size. Its linear solves gain as much again.
constexpr double newton_tolerance = 1e-7;
constexpr int most_newton_steps = 100, most_dampings = 30;
/// An affine stage takes two steps. If it takes more and they stop shrinking, they are rounding errors of an
/// ill-conditioned matrix up to this relative size, and beyond it those of a singular one.
constexpr double noisy_step = 1e-5;
constexpr int most_affine_steps = 6;
/// A field counts as at least this share of the largest, in their scales, since it may be zero but for rounding.
constexpr double least_field_share = 1e-2;
/// Quadrature and interpolated boundary values may leave this share of a floating component's loads unbalanced.
constexpr double unbalanced_load_share = 1e-3;

/// The continuation's strides in s start at the first, and it gives up below the second share of s.
constexpr double first_stride = 0.125, least_stride_share = 1e-2;
constexpr int most_strides = 100;
/// Its points need only be near the path. A stride that took at most the second number of steps is doubled.
constexpr double path_tolerance = 1e-2;
constexpr int most_corrections = 7, few_corrections = 3;

} // namespace

double StageNewton::relative_size(const Vector &step, const StageSolver &solver,
                                  const Eigen::ArrayXd &least_sizes) const {
  const Eigen::ArrayXd scales = solver.linear().field_scales(), changes = layout_.max_by_field(step.data());
  Eigen::ArrayXd sizes = layout_.max_by_field(state_.data()).max(least_sizes);
  sizes = sizes.max(least_field_share * (sizes / scales).maxCoeff() * scales);
  return (changes == 0).select(0, changes / sizes).maxCoeff();
}

// The old one goes first, since two may not fit.
void StageNewton::renew_solver() {
  solver_.reset();
  solver_ = stage_.solver_at(values_);
}

bool StageNewton::damp(const std::optional<Vector> &step) {
  const auto norm = [&](Covector f) {
    solver_->balance(f);
    return solver_->linear().norm(f);
  };
  const double before = step ? norm(miss_) : 0;
  for (int attempt = 0; step && attempt < most_dampings; ++attempt) {
    const double t = std::ldexp(1.0, -std::max(attempt, 3 * attempt - 6));
    Vector trial = state_;
    Covector trial_miss = stage_.residual(trial.add(-t, *step), values_);
    if (norm(trial_miss) < (1 - std::max(t / 10, 1e-6)) * before) {
      state_ = std::move(trial);
      miss_ = std::move(trial_miss);
      return true;
    }
  }
  return false;
}

bool StageNewton::iterate(bool seeks_stable) {
  const Communicator &communicator = layout_.level().communicator();
  const bool is_affine = stage_.is_affine();
  stage_.boundary_values().impose(values_, state_);
  miss_ = stage_.residual(state_, values_);
  // A field that tends to zero keeps a size.
  const Eigen::ArrayXd least_sizes = newton_tolerance * layout_.max_by_field(state_.data());
  double previous = infinity;
  for (int iteration = 0; iteration < (is_affine ? most_affine_steps : most_newton_steps); ++iteration) {
    Watchdog::poll_current(communicator, "solving the state equation");
    if (communicator.any(!view(miss_).allFinite() || !view(state_).allFinite()))
      return false;
    if (iteration == 0 || !is_affine)
      renew_solver();
    const std::optional<Vector> step = solver_->solve(miss_, newton_tolerance);
    const double size = step ? relative_size(*step, *solver_, least_sizes) : infinity;
    if (step && (size <= newton_tolerance || (is_affine && size <= noisy_step && size > previous / 2))) {
      solver_->centre(state_.add(-1, *step));
      return true;
    }
    previous = size;
    if (is_affine) {
      if (!step)
        return false;
      miss_ = stage_.residual(state_.add(-1, *step), values_);
      continue;
    }
    // At a singular Jacobian, Newton's step may not exist or point the wrong way. The preconditioner's does neither.
    // It also goes the way that the state would in time, so it leaves a start that nobody chose towards a stable root.
    const auto relax = [&] { return damp(solver_->linear().approximate(miss_)); };
    const bool relaxes_first =
        seeks_stable && iteration == 0 && step && solver_->linear().sign() * stage_.space().pairing(miss_, *step) < 0;
    if (!(relaxes_first && relax()) && !damp(step) && !relax())
      return false;
  }
  return false;
}

// The first step moves the boundary values too, so that the cells next to them are never distorted alone.
std::optional<int> StageNewton::correct(const Vector &boundary, const Covector &rest) {
  double previous = infinity;
  for (int count = 1; count <= most_corrections; ++count) {
    Watchdog::poll_current(layout_.level().communicator(), "leading the state equation to its solution");
    miss_ = stage_.residual(state_, values_).add(-1, rest);
    if (layout_.level().communicator().any(!view(miss_).allFinite()))
      return {};
    renew_solver();
    Vector lift(state_.size());
    for (std::size_t i = 0; i < lift.size(); ++i)
      lift[i] = stage_.free().fixed[i] ? boundary[i] - state_[i] : 0;
    stage_.free().project(miss_.add(1, solver_->linear().matrix() * lift).data());
    std::optional<Vector> step = solver_->solve(miss_, newton_tolerance);
    if (!step)
      return {};
    state_.add(-1, step->add(-1, lift));
    const double size = relative_size(*step, *solver_, 0 * layout_.max_by_field(step->data()));
    if (count > 1 && size <= path_tolerance)
      return count;
    if (count > 2 && !(size < previous))
      return {};
    previous = size;
  }
  return {};
}

bool StageNewton::follow(const Vector &base) {
  Vector goal = base;
  stage_.boundary_values().impose(values_, goal);
  const Covector at_base = stage_.residual(base, values_);
  if (layout_.level().communicator().any(!view(at_base).allFinite() || !view(goal).allFinite()))
    return false;
  Vector reached = base;
  double s = 0, stride = first_stride;
  for (int count = 0; count < most_strides && stride >= least_stride_share * std::max(s, 1e-2); ++count) {
    const double next = std::min(1.0, s + stride);
    state_ = reached;
    const std::optional<int> n_steps =
        correct((Vector(base) *= 1 - next).add(next, goal), Covector(at_base) *= 1 - next);
    if (n_steps && next == 1)
      return iterate(false);
    stride = !n_steps ? (next - s) / 2 : *n_steps <= few_corrections ? 2 * stride : stride;
    if (n_steps) {
      reached = state_;
      s = next;
    }
  }
  return false;
}

// The loads are the residual of the boundary values alone.
bool StageNewton::has_balanced_load() {
  if (stage_.floating().empty())
    return true;
  Vector boundary(state_.size());
  stage_.boundary_values().impose(values_, boundary);
  const Covector loads = stage_.residual(boundary, values_);
  bool is_balanced = true;
  for (const int slot : stage_.floating()) {
    const auto [rest, terms] = sums(layout_.level().communicator(), view(layout_.gather(miss_.data(), {slot})).sum(),
                                    view(layout_.gather(loads.data(), {slot})).cwiseAbs().sum());
    is_balanced &= !(std::abs(rest) > unbalanced_load_share * terms && terms > 0);
  }
  return is_balanced;
}

// A trial step that fails is cheaper to shorten than to follow, unless it is the boundary values that have jumped.
StageNewton::Outcome StageNewton::solve(const Vector *start) {
  state_ = start ? *start : stage_.first_guess(values_);
  bool is_solved = iterate(!start && !stage_.has_guess());
  if (!is_solved && !stage_.is_affine() && stage_.record().refusal.empty()) {
    if (!start)
      is_solved = follow(stage_.has_guess() ? stage_.first_guess(values_) : stage_.state_at_rest(values_));
    else if (stage_.boundary_values().depend_on_unknowns())
      is_solved = follow(*start);
  }
  if (!is_solved)
    return Outcome::failed;
  const bool is_balanced = has_balanced_load();
  values_.set(stage_.part(), state_.data());
  return is_balanced ? Outcome::solved : Outcome::unbalanced;
}

double StageNewton::rounding_error(const Vector &solution, const StageSolver &solver) {
  const std::optional<Vector> step = solver.solve(stage_.residual(state_ = solution, values_), path_tolerance);
  return step ? relative_size(*step, solver, 0 * layout_.max_by_field(step->data())) : 0;
}

} // namespace wsm::internal
