#pragma once

#include "core/constraints/constraint_rows.h"
#include "core/constraints/nodal_set.h"

namespace wsm::internal {

/// The constraints that a step runs along: the paper's working index set.
struct WorkingSet {
  Face face;
  /// For each row: -1 or 1 if it works at its lower or upper end, else 0. Rows watched later do not work.
  Eigen::VectorXi sides = {};

  int side(Eigen::Index j) const { return j < sides.size() ? sides[j] : 0; }
};

/// All constraints of a problem, linearised at one point: step 1 of the method.
struct FeasibleSet {
  FeasibleSet(Problem &problem, const Options &options, const Watchdog &watchdog)
      : blocks(problem.space()), nodal(problem, blocks), rows(problem, blocks, options, watchdog) {}
  FeasibleSet(const FeasibleSet &) = delete;
  FeasibleSet &operator=(const FeasibleSet &) = delete;

  /// Returns false if a value or a derivative is not finite at u. The set must then be moved elsewhere.
  bool linearise(const Vector &u) {
    nodal.linearise(u);
    return rows.move_to(u);
  }
  std::size_t n_working(const WorkingSet &working) const {
    return nodal.n_working(working.face) + (working.sides.array() != 0).count();
  }

  Blocks blocks;
  NodalSet nodal;
  ConstraintRows rows;
};

} // namespace wsm::internal
