#pragma once

#include "study/results/checkpoint_file.h"
#include "study/results/journal.h"
#include "study/results/output_directory.h"

namespace wsm::internal {

/// A study's output directory with its journal and checkpoints. Calls are collective; the root does the writing.
class StudyFiles {
public:
  struct Setup {
    const ProgramName &program;
    const Parameters &parameters;
    const RunSettings &settings;
    const Invocation &invocation;
    const Communicator &communicator;
    bool is_root;
    std::ostream &log;
  };

  explicit StudyFiles(const Setup &setup);

  const std::filesystem::path &directory() const { return path_; }
  Journal &journal() { return journal_; }
  std::ostream &log() const { return setup_.log; }

  /// If asked to resume, restores the journal from the newest whole checkpoint and returns the position saved with it.
  /// Throws Error if the problem has changed, or if there are checkpoints and all are damaged.
  std::optional<Json> resume();
  /// The checkpoint that was resumed from, on the root.
  const std::filesystem::path &resumed_file() const { return latest_checkpoint_; }
  int resumed_format() const { return resumed_format_; }
  /// Forgets what was resumed.
  void start_afresh();

  /// Makes the directory this study's. That waits for the first result, so that bad input disturbs nothing.
  void claim();
  bool is_checkpoint_due() const;
  /// `add_blocks` runs on every rank; its argument is null except on the root.
  void save(const Json &position, const std::function<void(CheckpointWriter *)> &add_blocks = {});
  void write_results();
  /// Writes the final results, prints the table, and returns the exit status.
  int finish();

  /// The options from the file, with the signals and the time that is left.
  Options options() const;
  /// Runs work on the root. Its exceptions reach every rank.
  void on_root(const std::function<void()> &work) const;

private:
  Json problem_keys() const;
  std::string newest_whole_state();

  Setup setup_;
  std::filesystem::path path_;
  std::optional<OutputDirectory> directory_;
  Journal journal_;
  Options options_;
  double interval_;
  Json problem_;
  bool is_claimed_ = false;
  bool is_resumed_ = false;
  int resumed_format_ = 0;
  std::filesystem::path latest_checkpoint_;
  Stopwatch since_start_, since_checkpoint_, since_synchronised_;
};

} // namespace wsm::internal
