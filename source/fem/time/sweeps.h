#pragma once

#include "fem/model/state_equation.h"
#include "fem/time/horizon_space.h"

namespace wsm::internal {

/// A sentence that gives a step's time, with a space before it. The step counts from 1.
std::string say_when(const Model::Time &time, int step);

/// The equations E_n(q_n, u_n, q_(n-1), u_(n-1)) = 0 of all steps. States and their changes are found forwards, and
/// adjoints backwards through the same equations, so derivatives are exact for the user's scheme. Steps count from 0.
/// All calls are collective.
class Sweeps {
public:
  /// For each step, its unknowns and states.
  using Path = std::vector<Parts>;
  using Linearisation = std::vector<std::shared_ptr<const StateEquation::Linearisation>>;
  /// A function's partial derivatives by the varied parts of a step.
  using ForcesAt = std::function<std::vector<Covector>(int step)>;
  using AdjointVisitor = std::function<void(int step, const StateEquation::Adjoint &)>;

  /// All must outlive it.
  Sweeps(Variables &variables, StateEquation &equation, const HorizonSpace &space)
      : variables_(variables), equation_(equation), space_(space) {}

  /// Each counts whole sweeps.
  const StateEquation::Counts &counts() const { return counts_; }

  /// Null if the states of a step cannot be found.
  std::shared_ptr<const Path> solve(const Vector &q);
  /// The unknowns alone.
  Path without_states(const Vector &q) const;
  /// The states as far as they can be found. Variables and equation are left at the step that fails, if one does.
  Path follow(const Vector &q);

  /// Moves variables and equation to a step, without previous values that mean anything.
  void go_to(int step);
  /// The same within a path. The values last until the next move.
  Values enter(const Path &path, int step);

  /// At unknowns whose states exist.
  std::shared_ptr<const Linearisation> linearise(const Vector &q);
  /// For each step, the changes of its own parts. The unknowns do not change before the step `first`.
  Path tangent(const Linearisation &at, const Vector &change, double reduction, int first = 0);
  /// Those of all varied parts at one step.
  Parts with_previous(const Path &changes, int step) const;
  /// The derivative by the unknowns of a function of the steps up to `last`.
  Covector adjoint(const Linearisation &at, int last, const ForcesAt &forces, double reduction,
                   const AdjointVisitor &visit = {});
  /// Adds that of a function of one step that has no states in it.
  void add_direct(const std::vector<Covector> &forces, int step, Covector &sum) const;

private:
  struct Known {
    Vector q;
    std::shared_ptr<const Path> path;
  };

  bool is_for(const std::optional<Known> &known, const Vector &q) const;
  void move(int step, const Parts &previous);

  Variables &variables_;
  StateEquation &equation_;
  const HorizonSpace &space_;
  std::optional<Known> latest_, linearised_;
  std::shared_ptr<const Linearisation> linearisation_;
  StateEquation::Counts counts_;
};

} // namespace wsm::internal
