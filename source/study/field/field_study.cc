#include "study/field/field_study.h"

#include "core/text.h"
#include "fem/mesh/mesh_builder.h"
#include "fem/model/accuracy.h"
#include "fem/problems/cascade.h"
#include "study/field/marking.h"
#include "study/field/vtu.h"
#include "study/results/orders.h"

#include <iomanip>

namespace wsm::internal {

FieldStudy::FieldStudy(StudyFiles &files, const MeshSettings &settings, std::vector<Variant> variants, int n_components,
                       bool writes_fields)
    : files_(files), settings_(settings), variants_(std::move(variants)), n_components_(n_components),
      writes_fields_(writes_fields) {
  choose_steps();
  if (is_stepping())
    files_.journal().add_columns({"time_step"});
}

void FieldStudy::run() {
  bool is_solved = false;
  if (const std::optional<Json> position = files_.resume())
    is_solved = restore(*position);
  for (; sweep_index_ < variants_.size(); ++sweep_index_) {
    if (!mesh_) {
      start_mesh();
      approach_first_mesh();
    }
    Outcome outcome = std::exchange(is_solved, false) ? Outcome::goes_on : solve_here();
    while (outcome == Outcome::goes_on && refine())
      outcome = solve_here();
    if (outcome == Outcome::stops)
      return;
    problem_.reset();
    mesh_.reset();
  }
}

void FieldStudy::start_mesh() {
  run_watch_.lap();
  cycle_ = 0;
  marks_.clear();
  carried_.reset();
  mesh_ = settings_.coarsest_mesh(variant().plan, n_components_);
  choose_steps();
  require_horizons_to_fit();
}

void FieldStudy::approach_first_mesh() {
  const MeshPlan &plan = variant().plan;
  double coarse_seconds = 0;
  const auto report = [&](const Summary &summary, double seconds) {
    coarse_seconds += seconds;
    coarse_iterations_.push_back(summary.last.number);
    files_.log() << "Coarser mesh with " << n_unknowns() << " unknowns: " << to_string(summary.status) << " after "
                 << summary.last.number << " iteration(s)" << std::endl;
    files_.journal().note_repairs(summary);
  };
  if (plan.solves_coarser_meshes && !is_stepping())
    carried_ = approach(*mesh_, plan.refinements, factory(), files_.options(), report);
  while (mesh_->refinements() < plan.refinements)
    mesh_->refine();
  seconds_ = {{"mesh", run_watch_.seconds() - coarse_seconds}, {"coarse_solves", coarse_seconds}};
}

std::string FieldStudy::title() const {
  const SweepValue &sweep = variant().sweep;
  return text(n_unknowns(), " unknowns", timed_ ? text(", ", timed_->time.value().steps, " time steps") : "",
              sweep.name.empty() ? "" : text(", ", sweep.name, " = ", sweep.value));
}

Summary FieldStudy::minimise() {
  Journal &journal = files_.journal();
  Options options = files_.options();
  std::optional<WarmStart> swept;
  if (cycle_ == 0 && sweep_index_ > 0)
    if (std::optional<Vector> values = first_solution_.to_field(level(), n_stored()))
      swept = {n_stored(), std::move(*values), {}, {}, first_numbers_};
  Vector start =
      resumed_ ? problem_->pack(*resumed_) : choose_start(*problem_, carried_, swept ? &*swept : nullptr, options);
  // Only the difference from the cycle before is still wanted of it.
  if (carried_)
    carried_ =
        cycle_ == 0
            ? std::nullopt
            : std::optional(WarmStart{carried_->n_components, std::move(carried_->values), {}, {}, carried_->numbers});
  if (resumed_)
    options.initial_multipliers = std::exchange(resumed_, {})->multipliers;
  options.max_iterations -= journal.begin_run(title());
  options.callback = [&](const Iteration &iteration, const Vector &u) {
    journal.add_iteration(iteration);
    if (iteration.number > 0 && files_.is_checkpoint_due())
      save(problem_->unpack(u), false);
  };
  Summary summary = solve(*problem_, std::move(start), options);
  if (summary.status == Status::evaluation_error)
    problem_->explain_failure(summary.solution);
  return summary;
}

FieldStudy::Outcome FieldStudy::solve_here() {
  Stopwatch watch;
  const MpiCommunicator::Traffic before = MpiCommunicator::traffic();
  std::optional<Evolution> evolution;
  problem_ = is_stepping() ? evolution.emplace(*mesh_, *timed_).problem() : factory()(*mesh_);
  const OutputValues::OnLevel wanted(variant().values, level());
  std::optional<TimeSeries> series;
  const auto open_series = [&]() -> TimeSeries & {
    return series.emplace(files_, level(), wanted, timed_->time.value(), variant().time.value().every, writes_fields_,
                          std::exchange(steps_, {}));
  };
  if (evolution)
    files_.journal().begin_run(title(), true);
  Summary summary = evolution ? step_through(*evolution, open_series()) : minimise();
  seconds_["solve"] = watch.lap();

  const MpiCommunicator::Traffic after = MpiCommunicator::traffic();
  const Communicator &communicator = mesh_->communicator();
  const bool is_converged = summary.status == Status::converged;
  // The results of an evolution that ends early are those of the last step that it has done.
  const bool ends_early = evolution && !is_converged;
  // The counts of solves are the optimiser's own, so they are taken before the output adds to them.
  const Figures figures = ends_early ? Figures() : problem_->figures(summary);
  seconds_["errors"] = watch.lap();
  std::vector<NodalField> fields;
  if ((writes_fields_ || wanted.needs_fields()) && !has_horizon(Model::Time::Horizon::whole))
    fields = ends_early ? evolution->fields() : problem_->output_fields(summary);
  WarmStart solution = evolution ? evolution->reached() : problem_->unpack(summary.solution);
  if (!evolution)
    solution.multipliers = summary.multipliers;
  if (timed_)
    finish_series(series ? *series : open_series(), summary, fields);
  const Json &rows = files_.journal().step_rows();
  const Json values = variant().values.empty() || (timed_ && rows.empty()) ? Json()
                      : timed_                                             ? rows.back()["values"]
                               : wanted.evaluate(fields, solution.numbers, 0, summary.warnings);
  // The run's own message says why its values are missing.
  if (summary.status == Status::evaluation_error)
    summary.warnings.clear();
  Json &run = files_.journal().end_run(summary, n_unknowns(), variant().sweep);
  if (series)
    run["time"] = series->record();
  if (!values.is_null())
    run["values"] = values;
  run["communication"] = {
      {"reductions", after.reductions - before.reductions},
      {"messages", std::llround(communicator.max(static_cast<double>(after.messages - before.messages)))}};
  if (ends_early)
    run["objective"] = rows.empty() ? Json() : rows.back()["objective"];
  record(solution, figures, run);
  write_fields(fields, run);
  seconds_["output"] = watch.lap();

  if (is_converged && cycle_ == 0 && variants_.size() > 1) {
    first_solution_ = PatchData::of_field(level(), solution.values, n_stored());
    first_numbers_ = solution.numbers;
  }
  seconds_["total"] = run_watch_.seconds();
  run["seconds"] = seconds_;
  run["peak_memory_mib"] = communicator.max(peak_memory_mib());
  if (ends_early)
    steps_ = series->record();
  save(std::exchange(solution, {}), is_converged);
  steps_ = {};
  run["seconds"]["checkpoint"] = watch.lap();
  files_.write_results();
  carried_ = evolution ? evolution->reached() : problem_->hand_on(summary);

  if (summary.status == Status::interrupted || summary.status == Status::time_limit)
    return Outcome::stops;
  // A finer mesh may have room for constraints that this one has not.
  return is_converged || (summary.status == Status::infeasible && !evolution) ? Outcome::goes_on : Outcome::ends_cycles;
}

void FieldStudy::record(const WarmStart &solution, const Figures &figures, Json &run) {
  run["cycle"] = cycle_;
  if (const std::string solver = problem_->state_solver(); !solver.empty()) {
    files_.log() << "  The state equation was solved by " << solver << ".\n";
    run["state_solver"] = solver;
  }
  if (!coarse_iterations_.empty())
    run["coarse_iterations"] = std::exchange(coarse_iterations_, {});
  for (const auto &[name, value] : figures)
    run[Json::json_pointer('/' + name)] =
        name.find("_solves") != std::string::npos && name.find('/') == std::string::npos ? Json(std::llround(value))
                                                                                         : Json(value);
  if (cycle_ > 0 && carried_ && !run.contains("errors") && (!is_stepping() || run["status"] == "converged")) {
    const Vector difference = last_step_of(solution).add(-1, last_step_of(*carried_));
    const std::vector<double> local = level().expand(difference.data(), n_components_);
    double l2 = 0, h1 = 0;
    for (int c = 0; c < n_components_; ++c)
      if (problem_->fills_domain(c)) {
        const auto own = distances(level(), components(local, n_components_)[c], 0, level().degree + 1);
        l2 = std::hypot(l2, own.first);
        h1 = std::hypot(h1, own.second);
      }
    run["differences"] = {{"l2", l2}, {"h1", h1}};
  }
  if (!is_stepping() || run["status"] == "converged")
    add_orders(files_.journal().runs(), {level().dimension, level().degree, level().is_adaptive,
                                         variant().time.value_or(FieldModel::Time{}).refinement > 1});
}

void FieldStudy::write_fields(const std::vector<NodalField> &fields, Json &run) {
  if (!writes_fields_)
    return;
  files_.claim();
  const Json &runs = files_.journal().runs();
  run["file"] = write_vtu(files_.directory(), text("solution-", std::setfill('0'), std::setw(4), runs.size() - 1),
                          level(), fields);
  std::vector<std::pair<double, std::string>> names;
  for (const Json &each : runs)
    names.emplace_back(names.size(), each.value("file", ""));
  files_.on_root([&] { write_file(files_.directory() / "solution.pvd", pvd_text(names)); });
}

// The error at a singularity may never fall. Once its cells cannot be refined, the others get their turn.
std::vector<bool> FieldStudy::mark_cells() const {
  std::vector<double> indicators =
      is_stepping() ? summed_indicators_ : problem_->error_indicators(problem_->pack(*carried_));
  bool has_deepest = false;
  for (std::size_t cell = 0; cell < indicators.size(); ++cell)
    if (is_deepest(level().patch_keys[cell])) {
      indicators[cell] = 0;
      has_deepest = true;
    }
  if (mesh_->communicator().any(has_deepest))
    files_.log() << "\nSome cells are as small as the forest allows, and are refined no further.\n";
  return mark_largest(indicators, variant().plan.marked_share, mesh_->communicator());
}

bool FieldStudy::refine() {
  // A mesh has at least this share of its estimated nodes. One that is surely too large is not even built.
  constexpr double sure_share = 0.9;
  const MeshPlan &plan = variant().plan;
  const double uniform_unknowns = n_components_ * mesh_->builder().estimate_nodes(1);
  const auto is_too_large = [&](double count) {
    if (count > plan.max_unknowns)
      files_.log() << "\nThe next mesh would pass Study/Maximum unknowns, so the cycles end here.\n";
    return count > plan.max_unknowns;
  };
  if (cycle_ + 1 >= plan.cycles || (!plan.options.is_adaptive && is_too_large(sure_share * uniform_unknowns)))
    return false;

  run_watch_.lap();
  if (plan.options.is_adaptive) {
    const std::vector<bool> marked = mark_cells();
    if (is_too_large(sure_share * n_components_ * mesh_->builder().estimate_nodes(marked)))
      return false;
    marks_.push_back(PatchData::of_marks(level(), marked));
    problem_.reset();
    mesh_->refine(marked);
  } else {
    problem_.reset();
    mesh_->refine();
  }
  if (is_too_large(static_cast<double>(n_unknowns())))
    return false;
  settings_.require_to_fit(plan, static_cast<double>(mesh_->n_nodes()), n_components_, false);
  carried_->interpolate(*mesh_);
  ++cycle_;
  choose_steps();
  seconds_ = {{"mesh", run_watch_.seconds()}, {"coarse_solves", 0.0}};
  return true;
}

} // namespace wsm::internal
