#pragma once

#include <wsm/core/solve.h>
#include <wsm/study/program.h>

namespace wsm::internal {

/// One value of a sweep. Without a sweep there is one, with no name.
struct SweepValue {
  std::string name;
  double value = 0;
  Definitions definitions;
};

/// The keys that every program has.
class RunSettings {
public:
  explicit RunSettings(Parameters &parameters);

  /// Reads every key, so that a mistake shows before any work is done.
  void validate() const;
  Options options() const;
  std::vector<SweepValue> sweep() const;
  std::filesystem::path directory(const std::filesystem::path &parameter_file) const;
  bool writes_fields() const { return format_.choice({"vtu", "none"}) == "vtu"; }
  double checkpoint_interval() const;

private:
  Parameter definitions_, method_, tolerance_, max_iterations_, time_limit_, max_working_, sweep_, directory_, format_,
      interval_;
};

} // namespace wsm::internal
