#pragma once

#include "fem/model/stage_newton.h"

namespace wsm::internal {

/// A model's equation E(q, u) = 0 for the states u, given the unknowns q. It is block triangular, so the states and
/// their changes are found stage by stage, and adjoints in the reverse order. A model without states has no stages.
/// All calls are collective.
class StateEquation {
public:
  /// The equation's derivatives at one solution.
  struct Linearisation {
    /// For each stage: its solver, and its derivatives by the parts before it.
    std::vector<std::shared_ptr<const StageSolver>> solvers;
    std::vector<std::vector<std::shared_ptr<const BlockMatrix>>> couplings;
    /// Of the boundary values, by the unknowns.
    std::vector<NodalEntry> boundary_slopes;
    /// For each stage: its derivatives by the previous values' parts, if those are varied.
    std::vector<std::vector<std::shared_ptr<const BlockMatrix>>> by_previous = {};
  };
  /// For a function with the partial derivatives f: the multipliers p with f_u + E_u^T p = 0. All is NaN if a solve
  /// fails.
  struct Adjoint {
    /// f_q + E_q^T p, the derivative of the function with the states following the unknowns.
    Covector derivative;
    /// By part; the first is empty.
    Parts multipliers;
    /// The forces that hold boundary values, by part, where those depend on unknowns.
    std::vector<Covector> reactions;
    /// Like `derivative`, by the previous values' parts.
    std::vector<Covector> by_previous = {};
  };
  struct Counts {
    std::size_t state_solves = 0;
    std::size_t linearised_solves = 0;
    std::size_t adjoint_solves = 0;
  };

  /// Both must outlive it.
  StateEquation(const Variables &variables, const Model &model);

  /// Whether the states are linear in the unknowns.
  bool is_linear() const { return is_linear_; }
  const std::vector<Term> &terms() const { return terms_; }
  const std::deque<Stage> &stages() const { return stages_; }
  const Counts &counts() const { return counts_; }

  /// Follows the variables to another step, and forgets all solutions. Newton's method starts from the previous states.
  void renew();
  /// Takes a solution that is known.
  void adopt(Parts solution) { latest_ = Solved{std::move(solution)}; }

  /// The unknowns and their states. Null, on every rank, if Newton's method fails. It starts from the nearest of the
  /// last solutions. The result lasts until the next call.
  const Parts *solve(const Vector &unknowns);
  /// Offers a start for Newton's method, which serves until a solution is nearer.
  void suggest(Parts start);
  /// Keeps the states of these unknowns, which must exist, while others are solved for. At a fold they might not be
  /// found again.
  void keep(const Vector &unknowns) { kept_ = Solved{*solve(unknowns)}; }
  /// The stage at which the last failed solve ended, and whether there was one lately.
  std::size_t failed_stage() const { return failed_stage_; }
  bool has_failed_lately() const;
  bool was_unbalanced() const { return failure_ == StageNewton::Outcome::unbalanced; }
  /// Throws an Error that says where a term is not finite at the start of Newton's method, if one is not.
  void explain_failure(const Vector &unknowns);

  /// At unknowns whose states exist.
  std::shared_ptr<const Linearisation> linearise(const Vector &unknowns);
  /// Likewise: the relative error that rounding leaves in the states.
  double rounding_error(const Vector &unknowns);
  /// A change of the unknowns with that of the states, to first order. NaN if a solve fails.
  /// The previous values may change too.
  Parts tangent(const Linearisation &at, const Vector &change, double reduction, const Parts &of_previous = {});
  Adjoint adjoint(const Linearisation &at, std::vector<Covector> forces, double reduction);
  /// Appends the second derivatives of the boundary values, times their reactions.
  void add_boundary_curvature(const Values &values, const Adjoint &adjoint, std::vector<NodalEntry> &entries) const;

private:
  struct Solved {
    Parts parts;
    /// Of the affine stages.
    std::vector<std::shared_ptr<const StageSolver>> solvers = {};
  };

  double distance(const Solved *solved, const Vector &unknowns) const;
  /// The known solution for exactly these unknowns, or null.
  const Solved *find(const Vector &unknowns) const;
  std::optional<Solved> solve_stages(const Vector &unknowns, const Solved *start);

  const Variables &variables_;
  std::vector<Term> terms_;
  std::deque<Stage> stages_;
  bool is_linear_ = true;
  bool has_dependent_values_ = false;
  std::optional<Solved> latest_, linearised_, kept_;
  std::vector<Solved> suggested_;
  std::optional<Vector> failed_;
  std::size_t failed_stage_ = 0;
  StageNewton::Outcome failure_ = StageNewton::Outcome::solved;
  /// The number of state solves when one last failed.
  std::optional<std::size_t> last_failure_;
  std::shared_ptr<const Linearisation> linearisation_;
  Counts counts_;
};

} // namespace wsm::internal
