#pragma once

#include "core/record.h"
#include "core/steps/direction.h"
#include "core/stopping/endings.h"

namespace wsm::internal {

/// One run of Zhong and Zhou's working set method. From a feasible u, each iteration
///
///  1. linearises the constraints at u                                       (FeasibleSet),
///  2. projects the negative gradient onto the steps that they allow, and
///  3. takes the constraints that this direction d runs along as working set (Descent, by a Projection in a Metric),
///  4. corrects u + t d back onto the working constraints                    (Correction), and
///  5. shortens t until the objective has fallen enough                      (Search).
///
/// A run ends when an Ending is thrown, which any loop may do by polling the Watchdog.
class WorkingSetMethod {
public:
  WorkingSetMethod(Problem &problem, const Options &options, Method method, Vector start);
  WorkingSetMethod(const WorkingSetMethod &) = delete;
  WorkingSetMethod &operator=(const WorkingSetMethod &) = delete;
  ~WorkingSetMethod();

  Summary run();

private:
  void start();
  [[noreturn]] void descend();
  [[noreturn]] void descend_as_printed();

  void measure();
  /// Whether the KKT test still fails and the method still gets on. If so, the metric is brought up to date.
  bool needs_step();
  bool is_at_standstill() const;
  /// Step 1 for the next iterate. Returns false, and stays, if the constraints cannot be linearised there.
  bool move(Step step);
  /// For an iterate that meets the KKT test, or from which the method finds no step: goes on if any cheap step leads
  /// lower, and otherwise ends the run.
  void examine();
  Descent &newton_descent();
  Summary summarise(const Ending &ending);

  Problem &problem_;
  Method method_;
  Iterate iterate_;
  Watchdog watchdog_;
  FeasibleSet set_;
  Sizes sizes_;
  Record record_;
  Route route_;
  KktTest kkt_;
  ProgressTest progress_;
  Descent descent_;
  /// Null if there are none.
  Kinks *kinks_;
  /// For examinations, if the method is not Newton's but the problem has a Hessian.
  std::optional<Descent> examiner_;
  bool has_started_ = false;
  bool was_start_infeasible_ = false;
  std::vector<std::string> warnings_;
};

} // namespace wsm::internal
