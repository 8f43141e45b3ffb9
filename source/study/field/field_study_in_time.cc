// What time adds to a field study.

#include "core/algebra.h"
#include "core/text.h"
#include "fem/mesh/mesh_builder.h"
#include "fem/time/horizon_memory.h"
#include "study/field/field_study.h"

namespace wsm::internal {
namespace {

constexpr double most_refined_steps = 1e8;
/// Besides the steps that are shown, one is printed after so many seconds.
constexpr double seconds_per_line = 5;
/// A user's dt is the step's size if they differ by less than this share.
constexpr double same_step_share = 1e-9;

} // namespace

Model FieldStudy::model_of_cycle(int cycle) const {
  const FieldModel::Time &time = variant().time.value();
  const double steps = time.steps * std::pow(time.refinement, cycle);
  if (steps > most_refined_steps)
    throw Error(text("Cycle ", cycle, " would have ", steps, " time steps. Lower Time/Refinement or Study/Cycles."));
  return time.model(static_cast<int>(steps));
}

void FieldStudy::choose_steps() {
  if (variant().time)
    timed_ = model_of_cycle(cycle_);
}

// Before any work is spent on coarser meshes. Each problem then checks again, with its matrices.
void FieldStudy::require_horizons_to_fit() const {
  const MeshPlan &plan = variant().plan;
  const int n_cycles = !has_horizon(Model::Time::Horizon::whole) ? 0 : plan.options.is_adaptive ? 1 : plan.cycles;
  for (int cycle = 0; cycle < n_cycles; ++cycle) {
    const double n_nodes = mesh_->builder().estimate_nodes(plan.refinements + cycle);
    if (cycle > 0 && n_nodes * n_components_ > plan.max_unknowns)
      return;
    require_horizon_to_fit(model_of_cycle(cycle),
                           {n_nodes, mean_neighbours(plan.options.degree, plan.domain.dimension)},
                           level().communicator());
  }
}

ProblemFactory FieldStudy::factory() const {
  return timed_ ? [&model = *timed_](const Mesh &mesh) { return make_problem(mesh, model); } : variant().make;
}

int FieldStudy::n_stored() const {
  return n_components_ * (has_horizon(Model::Time::Horizon::whole) ? timed_.value().time.value().steps : 1);
}

Vector FieldStudy::last_step_of(const WarmStart &stored) const {
  if (!has_horizon(Model::Time::Horizon::whole))
    return stored.values;
  const auto n = static_cast<std::size_t>(n_components_), n_all = static_cast<std::size_t>(stored.n_components);
  Vector last(level().n_owned() * n);
  for (std::size_t node = 0; node < last.size() / n; ++node)
    std::copy_n(stored.values.data() + (node + 1) * n_all - n, n, last.data() + node * n);
  return last;
}

Summary FieldStudy::step_through(Evolution &evolution, TimeSeries &series) {
  Journal &journal = files_.journal();
  if (const int n_done = series.record()["steps_done"]; resumed_ && n_done > 0)
    evolution.go_on_from(n_done, *resumed_);
  else
    summed_indicators_.assign(level().is_adaptive ? level().n_cells() : 0, 0);
  resumed_.reset();
  for (Stopwatch since_line;;) {
    const int step = evolution.step() + 1;
    std::vector<Iteration> iterates;
    Options options = files_.options();
    options.callback = [&](const Iteration &iteration, const Vector &) { iterates.push_back(iteration); };
    Summary summary;
    try {
      summary = evolution.advance(options);
    } catch (const Error &error) {
      // Data that fail only later do not undo the steps before.
      if (step == 1)
        throw;
      summary.status = Status::evaluation_error;
      summary.message = error.what();
    }
    journal.add_step(step, iterates, summary.last);
    if (summary.status != Status::converged)
      return summary;
    if (step == 1 || series.is_frame(step) || since_line.seconds() > seconds_per_line) {
      journal.note_step(step, evolution.time(), summary.last);
      since_line.lap();
    }
    series.add({step, evolution.time(), summary.last.objective,
                series.needs_fields(step) ? problem_->output_fields(summary) : std::vector<NodalField>(),
                evolution.reached().numbers},
               &summary);
    if (level().is_adaptive)
      summed_indicators_ = to_vector(view(summed_indicators_) + view(problem_->error_indicators(summary.solution)));
    if (evolution.is_finished())
      return summary;
    if (files_.is_checkpoint_due()) {
      steps_ = series.record();
      save(evolution.reached(), false);
      steps_ = {};
      files_.write_results();
    }
  }
}

void FieldStudy::finish_series(TimeSeries &series, Summary &summary, std::vector<NodalField> &last_fields) {
  const Model::Time &time = timed_.value().time.value();
  if (is_stepping())
    summary.warnings.clear();
  else
    problem_->visit_steps(summary, [&](const Moment &moment) {
      series.add(moment, nullptr);
      if (moment.step == time.steps)
        last_fields = moment.fields;
    });
  for (std::string &warning : series.warnings())
    summary.warnings.push_back(std::move(warning));
  if (const double own = variant().own_step_size.value_or(time.step_size());
      std::abs(own - time.step_size()) > same_step_share * time.step_size())
    summary.warnings.push_back(text("The definitions set dt to ", own,
                                    ", and the formulas use that, but the steps are ", time.step_size(),
                                    " long. Remove the definition, unless it means something else."));
}

} // namespace wsm::internal
