#pragma once

#include "core/direction.h"
#include "core/search.h"
#include "core/stationarity.h"

namespace wsm::internal {

/// One run of the method.
class WorkingSetMethod {
public:
  WorkingSetMethod(Problem &problem, const Options &options, Method method);
  Summary run(Vector start);

private:
  void begin();
  void restore();
  void descend();
  void descend_as_printed();

  void update_metric();
  double accuracy() const;
  DirectionRequest direction_request() const;
  bool falls_along_ray(const Direction &ray);
  std::optional<Step> descent_step();
  std::optional<Step> step_beyond_tolerance();
  std::optional<Step> search_along(const Direction &direction);
  bool accept(Step step);
  void check_progress();

  void describe_iterate();
  void publish();
  void report(double direction_norm);
  void count_step(double length);
  Ending converged() const;
  Ending at_standstill(const std::string &cause);
  Ending stalled(const std::string &cause) const;
  Summary summarise(const Ending &ending);

  Problem &problem_;
  const Space &space_;
  const Options &options_;
  Watchdog watchdog_;
  NodalSet nodal_;
  ConstraintRows rows_;
  bool is_dense_;
  Metric metric_;
  Gram gram_;
  Iteration record_;
  LocalModel model_;
  Stationarity stationarity_;

  Iterate iterate_;
  bool is_measured_ = false;
  bool was_start_infeasible_ = false;
  std::size_t n_repaired_ = 0;
  int n_published_ = 0;
  double first_objective_ = 0;
  double first_size_ = 0;
  double least_residual_ = infinity;
  int n_idle_steps_ = 0;
  int n_steps_beyond_tolerance_ = 0;
};

} // namespace wsm::internal
