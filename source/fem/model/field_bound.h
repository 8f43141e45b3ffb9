#pragma once

#include "fem/model/variables.h"

namespace wsm::internal {

/// A pointwise constraint that bounds one component of a field.
struct FieldBound {
  /// The constraint as such a bound, if its function is a constant times the component, plus a function of the
  /// position and of what is given. It is the bound of the present step.
  static std::optional<FieldBound> of(const Variables &variables, const Model::Pointwise &constraint);

  /// Narrows the bounds of the component's part. Differences at the level of rounding are mended; a bound that is NaN,
  /// crosses another or excludes a boundary value is an Error on every rank.
  void narrow(const Variables &variables, Bounds &bounds) const;

  int index;
  /// Of the constraint's function.
  double slope;
  SpatialFunction lower, upper;
  std::optional<Places::Selection> place;
  /// Whether the ends have previous fields in them, and so are known only at the nodes.
  bool is_nodal = false;
};

} // namespace wsm::internal
