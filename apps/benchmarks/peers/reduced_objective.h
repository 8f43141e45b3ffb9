// What ROL minimises, free of ROL's headers so that only one file compiles them.
#pragma once

#include "control_problem.h"

#include <memory>
#include <string>

namespace peers {

/// A function of nodal fields with bounds. Derivatives are taken at the point of the last `move_to`.
class ReducedObjective {
public:
  using Values = std::vector<double>;

  explicit ReducedObjective(const Grid &grid)
      : grid(grid), lower(grid.nodes.size()), upper(grid.nodes.size()), weights(grid.nodes.size(), 1.0) {}
  virtual ~ReducedObjective() = default;

  virtual void move_to(const Values &x) = 0;
  virtual double value() = 0;
  virtual void gradient(Values &result) = 0;
  virtual void apply_hessian(const Values &direction, Values &result) = 0;

  /// `residual` is zero at the nodes that the method holds at a bound.
  virtual void precondition(const Values &residual, Values &result) = 0;

  /// After a minimisation: updates an augmented Lagrangian, and returns whether another must follow.
  virtual bool tighten() { return false; }

  Grid grid;
  int most_krylov_steps = 100;
  Values multipliers; ///< densities, of a state bound
  Values lower, upper;
  Values weights; ///< of the inner product, which must be diagonal because ROL projects by clipping
};

/// An obstacle problem's energy, preconditioned by ML.
std::unique_ptr<ReducedObjective> make_obstacle_objective(const std::string &name, int refinements);

/// The cost as a function of the control alone, preconditioned by the Riesz map of L2.
std::unique_ptr<ReducedObjective> make_control_objective(const ControlData &data, int refinements);

} // namespace peers
