#include "study/field/time_series.h"

#include "core/text.h"
#include "study/field/vtu.h"

#include <iomanip>

namespace wsm::internal {
namespace {

constexpr int usual_frames = 20;

} // namespace

TimeSeries::TimeSeries(StudyFiles &files, const Level &level, const OutputValues::OnLevel &wanted,
                       const Model::Time &time, std::optional<int> every, bool writes_fields, Json record)
    : files_(files), level_(level), wanted_(wanted), n_steps_(time.steps),
      every_(every.value_or((time.steps + usual_frames - 1) / usual_frames)), writes_fields_(writes_fields),
      record_(std::move(record)) {
  if (!record_.is_null())
    return;
  record_ = {{"horizon", time.horizon == Model::Time::Horizon::whole ? "whole" : "step"},
             {"end", time.end},
             {"steps", time.steps},
             {"steps_done", 0},
             {"frames", Json::array()}};
  files.journal().step_rows().clear();
}

void TimeSeries::add(const Moment &moment, const Summary *solved) {
  std::vector<std::string> warnings = solved ? solved->warnings : std::vector<std::string>();
  Json row = {{"time_step", moment.step}, {"time", moment.time}, {"objective", moment.objective}};
  if (solved)
    row.update({{"iterations", solved->last.number},
                {"linear_iterations", solved->last.linear_iterations},
                {"n_active", solved->last.n_active}});
  row["values"] = wanted_.evaluate(moment.fields, moment.numbers, moment.time, warnings);
  files_.journal().step_rows().push_back(std::move(row));
  record_["steps_done"] = moment.step;
  if (!warnings.empty()) {
    record_["warned_steps"] = record_.value("warned_steps", 0) + 1;
    record_.emplace("first_warnings", Json{{"time", moment.time}, {"sentences", warnings}});
  }
  if (writes_fields_ && is_frame(moment.step))
    write_frame(moment);
}

void TimeSeries::write_frame(const Moment &moment) {
  files_.claim();
  const std::string stem = text("series-", std::setfill('0'), std::setw(4), files_.journal().runs().size());
  const std::string name = write_vtu(files_.directory(), text(stem, '-', std::setfill('0'), std::setw(6), moment.step),
                                     level_, moment.fields);
  record_["frames"].push_back({{"step", moment.step}, {"time", moment.time}, {"file", name}});
  record_["file"] = stem + ".pvd";
  files_.on_root([&] {
    std::vector<std::pair<double, std::string>> listed;
    for (const Json &frame : record_["frames"])
      listed.emplace_back(frame["time"], frame["file"]);
    write_file(files_.directory() / (stem + ".pvd"), pvd_text(listed));
  });
}

std::vector<std::string> TimeSeries::warnings() const {
  const int n_warned = record_.value("warned_steps", 0);
  if (n_warned == 0)
    return {};
  std::vector<std::string> sentences = record_["first_warnings"]["sentences"];
  for (std::string &sentence : sentences)
    sentence += text(" That is at t = ", record_["first_warnings"]["time"].get<double>(),
                     n_warned > 1 ? text(", the first of ", n_warned, " steps with warnings.") : ".");
  return sentences;
}

} // namespace wsm::internal
