#pragma once

#include "fem/model/lagrangian.h"
#include "fem/model/pointwise_set.h"
#include "fem/time/sweeps.h"

namespace wsm::internal {

/// A model's constraints at all steps of a horizon. One that has nothing in it but steady unknowns is imposed once, at
/// the last step. Steps count from 0, and all calls are collective.
class HorizonConstraints {
public:
  /// A listed constraint at one step.
  struct Row {
    std::size_t quantity;
    int step;
  };

  /// Adds the listed ones to the quantities. Everything must outlive it. Throws Error if the constraints contradict
  /// each other or the boundary values.
  HorizonConstraints(const Variables &variables, const Model &model, const StateEquation &equation,
                     const HorizonSpace &space, Sweeps &sweeps, Quantities &quantities);

  const PointwiseSet &at(int step) const { return of_steps_[step]; }
  const ScreenedConstraints &screened() const { return screened_; }
  const Bounds &bounds() const { return bounds_; }
  PointwiseConstraints conditions() const;
  /// Constraint by constraint, and then by step. Their ids are their positions.
  const std::vector<Constraint> &listed() const { return listed_; }
  /// Null for a screened constraint.
  const Row *row(std::int64_t id) const { return id < ScreenedConstraints::first_id ? &rows_.at(id) : nullptr; }
  int step_of(std::int64_t id) const;
  bool are_linear() const;

  /// Sorts multipliers by step.
  std::vector<Lagrangian::Factors> by_step(const ScreenedConstraints::Multipliers &multipliers) const;
  /// Adds each pointwise constraint's multiplier at a step, as a density in space and time.
  void add_fields(const Summary &summary, int step, std::vector<NodalField> &fields) const;

private:
  void list(const Model &model, const StateEquation &equation, Quantities &quantities,
            const std::vector<bool> &is_bound);
  void join_bounds(int step);

  const Variables &variables_;
  const HorizonSpace &space_;
  ScreenedConstraints screened_;
  std::deque<PointwiseSet> of_steps_;
  Bounds bounds_;
  std::vector<Constraint> listed_;
  std::vector<Row> rows_;
  /// The number of conditions before each step, and of all.
  std::vector<std::size_t> first_conditions_ = {0};
};

} // namespace wsm::internal
