#pragma once

#include "fem/model/nodal_formula.h"

namespace wsm::internal {

/// A pointwise constraint lower <= g <= upper at this rank's nodes, without those at which nothing in it can change.
struct NodalConstraint {
  /// `bounds` are those of each part. Throws Error, on every rank, if prescribed values violate the constraint, or if
  /// its ends are not valid.
  static NodalConstraint of(const Variables &variables, const Model::Pointwise &constraint,
                            const std::vector<const Bounds *> &bounds);

  NodalFormula formula;
  /// For each of the formula's nodes.
  std::vector<double> lower, upper;
  std::string name;
  /// Where it holds, unless that is everywhere.
  std::optional<Places::Selection> place;
  /// Whether it is a state with kinks. It has no ends until the method chooses its pieces.
  bool is_kinked = false;
};

} // namespace wsm::internal
