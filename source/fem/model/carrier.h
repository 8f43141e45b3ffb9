#pragma once

#include "fem/model/variables.h"

namespace wsm::internal {

/// Turns the parts of one step into what is stored and handed on, and back. That has the fields' components node by
/// node in the order of declaration, and likewise the numbers. All calls are collective.
class Carrier {
public:
  /// Throws Error if there is no field to carry.
  Carrier(const Variables &variables, bool carries_states);

  bool carries_states() const { return carries_states_; }
  int n_components() const { return static_cast<int>(fields_.size()); }
  std::size_t n_numbers() const { return numbers_.size(); }
  bool fills_domain(int component) const { return !variables_.support(fields_[component]).place(); }

  /// The states may be missing. Their fields are then 0, and their numbers NaN.
  Vector spread(const Parts &parts) const;
  WarmStart store(const Parts &parts) const;
  Parts collect(const Vector &values, const std::vector<double> &numbers) const;

private:
  const Variables &variables_;
  bool carries_states_;
  /// Indices.
  std::vector<int> fields_, numbers_;
};

} // namespace wsm::internal
