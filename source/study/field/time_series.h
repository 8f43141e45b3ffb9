#pragma once

#include "study/field/output_values.h"
#include "study/results/study_files.h"

namespace wsm::internal {

/// What the open run writes of its steps in time: a row for each, and the fields of some for ParaView. All calls are
/// collective.
class TimeSeries {
public:
  /// All must outlive it. `record` is that of the run's steps so far, if it has had any.
  TimeSeries(StudyFiles &files, const Level &level, const OutputValues::OnLevel &wanted, const Model::Time &time,
             std::optional<int> every, bool writes_fields, Json record);

  /// Whether a step is one of those that are shown.
  bool is_frame(int step) const { return step % every_ == 0 || step == n_steps_; }
  bool needs_fields(int step) const { return wanted_.needs_fields() || (writes_fields_ && is_frame(step)); }
  /// `solved` is that of a step that was a minimisation of its own.
  void add(const Moment &moment, const Summary *solved);

  /// For summary.json and the checkpoints.
  const Json &record() const { return record_; }
  /// Those of the first step that had any, and how many other steps had some.
  std::vector<std::string> warnings() const;

private:
  void write_frame(const Moment &moment);

  StudyFiles &files_;
  const Level &level_;
  const OutputValues::OnLevel &wanted_;
  int n_steps_, every_;
  bool writes_fields_;
  Json record_;
};

} // namespace wsm::internal
