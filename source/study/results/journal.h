#pragma once

#include "study/input/command_line.h"
#include "study/input/run_settings.h"
#include "study/results/convergence_table.h"
#include "study/results/process.h"

namespace wsm::internal {

/// The record of a study so far: its runs and their iterates, on the screen and in files. The same on every rank.
class Journal {
public:
  Journal(std::string program, std::ostream &log) : program_(std::move(program)), log_(log) {}

  Json &runs() { return runs_; }
  /// Further columns of the history.
  void add_columns(const std::vector<std::string> &names);

  /// Starts a run, or goes on with an unfinished one. Returns the number of iterations that it has had already.
  int begin_run(const std::string &title, bool goes_step_by_step = false);
  /// Takes the latest run back, so that it goes on. With `from_start` its iterates are dropped too.
  void reopen_run(bool from_start);
  void add_iteration(const Iteration &iteration, const std::vector<std::string> &cells = {});
  /// For a run that goes step by step: the iterates of one step. The run's counts are the sums over its steps.
  void add_step(int step, const std::vector<Iteration> &iterates, const Iteration &last);
  /// Prints a line for such a step.
  void note_step(int step, double time, const Iteration &last) const;
  /// The open run's rows in the table of steps: objects of numbers, of which `values` is an object itself.
  Json &step_rows() { return steps_.back(); }
  void note_progress(const Progress &progress) const;
  /// Says which runs have warnings.
  void recall_warnings() const;
  void note_repairs(const Summary &summary) const;
  /// Ends the run, and returns its record for more fields.
  Json &end_run(const Summary &summary, std::size_t n_unknowns, const SweepValue &sweep);
  int n_iterations() const { return last_iteration_; }

  /// That of the first run that did not converge, except that a stop overrides it.
  std::string status() const;
  /// Writes the summary, the history and the tables. Until they are final the status is `interrupted`, which stays true
  /// if the process is killed. Throws Error.
  void write(const std::filesystem::path &directory, bool is_final) const;

  Json state() const;
  void restore(const Json &state);

private:
  void add_row(int number, const Iteration &iteration, const std::vector<std::string> &cells);

  std::string program_;
  std::ostream &log_;
  Json runs_ = Json::array();
  std::string extra_heading_;
  /// The rows of each run, an open one included.
  std::vector<std::string> histories_;
  /// Likewise, for the table of steps.
  Json steps_ = Json::array();
  int last_iteration_ = -1;
  int iteration_offset_ = 0;
  std::size_t linear_iterations_ = 0;
  std::size_t linear_offset_ = 0;
};

} // namespace wsm::internal
