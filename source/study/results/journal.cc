#include "study/results/journal.h"

#include "core/text.h"
#include "study/input/text.h"
#include "study/results/atomic_file.h"
#include "study/results/step_table.h"

#include <iomanip>

namespace wsm::internal {
namespace {

constexpr int summary_format = 1;
constexpr std::array<std::string_view, 9> history_columns = {
    "run", "iteration", "phase", "objective", "direction_norm", "step", "n_active", "n_working", "max_violation"};

} // namespace

void Journal::add_columns(const std::vector<std::string> &names) {
  for (const std::string &name : names) {
    // A variable may be called `step`, but two columns may not.
    const bool is_taken = std::count(history_columns.begin(), history_columns.end(), name) > 0 ||
                          (&name != &names.back() && name == names.back());
    extra_heading_ += ',' + csv_text(is_taken ? "variable_" + name : name);
  }
}

int Journal::begin_run(const std::string &title, bool goes_step_by_step) {
  if (histories_.size() == runs_.size()) {
    histories_.emplace_back();
    steps_.push_back(Json::array());
    last_iteration_ = -1;
    linear_iterations_ = 0;
  }
  iteration_offset_ = std::max(last_iteration_, 0);
  linear_offset_ = linear_iterations_;
  log_ << "\nRun " << runs_.size() << ": " << title << '\n'
       << (goes_step_by_step
               ? "  time step          time           objective  iterations    active   CG steps\n"
               : "  iteration           objective   |direction|       step    active   working   CG steps\n");
  return iteration_offset_;
}

void Journal::reopen_run(bool from_start) {
  if (histories_.size() == runs_.size())
    runs_.erase(runs_.size() - 1);
  if (from_start) {
    histories_.pop_back();
    steps_.erase(steps_.size() - 1);
  }
}

void Journal::add_iteration(const Iteration &iteration, const std::vector<std::string> &cells) {
  const int number = iteration_offset_ + iteration.number;
  linear_iterations_ = linear_offset_ + iteration.linear_iterations;
  log_ << text(std::setw(11), number, std::scientific, std::setprecision(11), std::setw(20), iteration.objective,
               std::setprecision(3), std::setw(14), iteration.direction_norm, std::defaultfloat, std::setw(11),
               iteration.step, std::setw(10), iteration.n_active, std::setw(10), iteration.n_working, std::setw(11),
               linear_iterations_,
               iteration.is_feasible ? "" : text("   restoring: violation ", iteration.max_violation))
       << std::endl;
  // The start of a resumed run is its last row already.
  if (number != std::exchange(last_iteration_, number))
    add_row(number, iteration, cells);
}

void Journal::add_step(int step, const std::vector<Iteration> &iterates, const Iteration &last) {
  iteration_offset_ = std::max(last_iteration_, 0);
  linear_offset_ = linear_iterations_;
  last_iteration_ = iteration_offset_ + last.number;
  linear_iterations_ += last.linear_iterations;
  // A step that was stopped starts again, without its earlier rows.
  std::string &rows = histories_.back();
  for (const std::string end = text(',', step, '\n');
       rows.size() > end.size() && rows.compare(rows.size() - end.size(), end.size(), end) == 0;)
    rows.resize(rows.rfind('\n', rows.size() - 2) + 1);
  for (const Iteration &iteration : iterates)
    add_row(iteration.number, iteration, {std::to_string(step)});
}

void Journal::note_step(int step, double time, const Iteration &last) const {
  log_ << text(std::setw(11), step, std::setprecision(6), std::setw(14), time, std::scientific, std::setprecision(11),
               std::setw(20), last.objective, std::setw(12), last.number, std::setw(10), last.n_active, std::setw(11),
               last.linear_iterations)
       << std::endl;
}

void Journal::add_row(int number, const Iteration &iteration, const std::vector<std::string> &cells) {
  std::string &rows = histories_.back();
  rows +=
      text(runs_.size(), ',', number, ',', iteration.is_feasible ? "descend" : "restore", ',',
           exact_text(iteration.objective), ',', exact_text(iteration.direction_norm), ',', exact_text(iteration.step),
           ',', iteration.n_active, ',', iteration.n_working, ',', exact_text(iteration.max_violation));
  for (const std::string &cell : cells)
    rows += ',' + cell;
  rows += '\n';
}

void Journal::note_progress(const Progress &progress) const {
  log_ << "    ... " << progress.activity << ", " << std::lround(progress.seconds) << " s since the last iterate"
       << std::endl;
}

void Journal::recall_warnings() const {
  std::string numbers;
  for (std::size_t k = 0; k < runs_.size(); ++k)
    if (!runs_[k]["warnings"].empty())
      numbers += text(numbers.empty() ? "" : ", ", k);
  if (!numbers.empty())
    log_ << "Read the warnings of run " << numbers << ", above or in summary.json.\n";
}

void Journal::note_repairs(const Summary &summary) const {
  if (summary.n_repaired > 0)
    log_ << "  The start lay outside the bounds or the obstacle, and was repaired in " << summary.n_repaired
         << " place(s).\n";
}

Json &Journal::end_run(const Summary &summary, std::size_t n_unknowns, const SweepValue &sweep) {
  const Iteration &last = summary.last;
  linear_iterations_ = linear_offset_ + last.linear_iterations;
  note_repairs(summary);
  log_ << "  " << to_string(summary.status) << ": " << printable(summary.message, 4000) << std::endl;
  for (const std::string &warning : summary.warnings)
    log_ << "  Warning: " << printable(warning, 4000) << std::endl;

  Json run = {{"status", to_string(summary.status)},
              {"message", summary.message},
              {"warnings", summary.warnings},
              {"method", to_string(summary.method)},
              {"unknowns", n_unknowns},
              {"objective", last.objective},
              {"iterations", iteration_offset_ + last.number},
              {"linear_iterations", linear_iterations_},
              {"direction_norm", last.direction_norm},
              {"max_violation", last.max_violation},
              {"n_active", last.n_active},
              {"multipliers", summary.multipliers},
              {"kkt",
               {{"stationarity", last.direction_norm},
                {"stationarity_scale", summary.stationarity_scale},
                {"feasibility", last.max_violation},
                {"complementarity", summary.complementarity}}}};
  if (!sweep.name.empty())
    run["sweep"] = {{"name", sweep.name}, {"value", sweep.value}};
  runs_.push_back(std::move(run));
  return runs_.back();
}

std::string Journal::status() const {
  std::string status = runs_.empty() ? "interrupted" : runs_.back()["status"];
  if (status != "interrupted" && status != "time-limit")
    for (const Json &run : runs_)
      if (run["status"] != "converged")
        return run["status"];
  return status;
}

void Journal::write(const std::filesystem::path &directory, bool is_final) const {
  AtomicFile history(directory / "history.csv");
  for (const std::string_view name : history_columns)
    history << (name == history_columns.front() ? "" : ",") << name;
  history << extra_heading_ << "\n";
  for (const std::string &rows : histories_)
    history << rows;
  history.commit();
  if (const std::string steps = steps_csv(steps_); !steps.empty())
    write_file(directory / "steps.csv", steps);

  const ConvergenceTable table(runs_);
  write_file(directory / "convergence.csv", table.csv());
  write_file(directory / "convergence.tex", table.latex());
  const Json summary = {{"format", summary_format},
                        {"program", program_},
                        {"version", WSM_VERSION},
                        {"status", is_final ? status() : "interrupted"},
                        {"runs", runs_}};
  write_file(directory / "summary.json", dumped(summary, 2) + '\n');
}

Json Journal::state() const {
  return {{"runs", runs_},
          {"histories", histories_},
          {"steps", steps_},
          {"iteration", last_iteration_},
          {"linear_iterations", linear_iterations_}};
}

void Journal::restore(const Json &state) {
  runs_ = state.at("runs");
  for (Json &run : runs_)
    run.emplace("warnings", Json::array());
  histories_ = state.at("histories").get<std::vector<std::string>>();
  steps_ = state.value("steps", Json(histories_.size(), Json::array()));
  last_iteration_ = state.at("iteration");
  linear_iterations_ = state.at("linear_iterations");
}

} // namespace wsm::internal
