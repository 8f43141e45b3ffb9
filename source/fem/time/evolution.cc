#include <wsm/fem/evolution.h>

#include "fem/time/horizon_problem.h"

namespace wsm {
namespace {

const Model::Time &time_in_steps(const Model &model) {
  if (!model.time || model.time->horizon != Model::Time::Horizon::step)
    throw Error("An Evolution needs a model with time and the horizon `step`. For any other, use make_problem().");
  return *model.time;
}

} // namespace

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Model &model) {
  if (model.time && model.time->horizon == Model::Time::Horizon::whole)
    return std::make_unique<internal::HorizonProblem>(mesh, model);
  return std::make_unique<internal::ModelProblem>(mesh, model);
}

Evolution::Evolution(const Mesh &mesh, const Model &model)
    : time_(time_in_steps(model)), problem_(std::make_shared<internal::ModelProblem>(mesh, model)),
      reached_(problem_->initial_values()) {}

Summary Evolution::advance(Options options) {
  if (is_finished())
    throw Error("The evolution has reached its end, and has no further step.");
  const std::string when = internal::say_when(time_, step_ + 1);
  try {
    Vector start = problem_->begin_step(step_ + 1, reached_);
    if (options.initial_multipliers.empty())
      options.initial_multipliers = reached_.multipliers;
    Summary summary = solve(*problem_, std::move(start), options);
    if (summary.status == Status::evaluation_error)
      problem_->explain_failure(summary.solution);
    if (summary.status == Status::converged)
      go_on_from(step_ + 1, problem_->hand_on(summary));
    else
      summary.message += when;
    return summary;
  } catch (const Error &error) {
    throw Error(error.what() + when);
  }
}

std::vector<NodalField> Evolution::fields() const {
  return problem_->stored_fields(reached_);
}

void Evolution::go_on_from(int step, WarmStart reached) {
  if (step < 0 || step > time_.steps)
    throw Error("An evolution cannot go on from a step that it does not have.");
  step_ = step;
  reached_ = std::move(reached);
}

std::shared_ptr<FieldProblem> Evolution::problem() const {
  return problem_;
}

} // namespace wsm
