#pragma once

#include "core/constraints/constraint_rows.h"
#include "core/constraints/nodal_set.h"

namespace wsm::internal {

inline constexpr double default_tolerance = 1e-8;
/// A move of so many tolerances, relative to the sizes, is negligible.
inline constexpr double near_tolerances = 100;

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
      : blocks(problem.space()), nodal(problem, blocks), rows(problem, blocks, options, watchdog),
        nearness_(near_tolerances * options.tolerance.value_or(default_tolerance)) {}
  FeasibleSet(const FeasibleSet &) = delete;
  FeasibleSet &operator=(const FeasibleSet &) = delete;

  /// Returns false if a value or a derivative is not finite at u. The set must then be moved elsewhere.
  bool linearise(const Vector &u) {
    nodal.linearise(u, looseness_);
    return rows.move_to(u);
  }
  /// Where constraints depend on each other, there may be no telling which hold the solution. The iterates then stay
  /// just inside them all, and those within the looseness of their sizes count as active.
  void set_interior(bool is_interior) { looseness_ = is_interior ? nearness_ : 0; }
  double looseness() const { return looseness_; }
  std::size_t n_working(const WorkingSet &working) const {
    return nodal.n_working(working.face) + (working.sides.array() != 0).count();
  }

  Blocks blocks;
  NodalSet nodal;
  ConstraintRows rows;

private:
  double nearness_, looseness_ = 0;
};

} // namespace wsm::internal
