#pragma once

#include "fem/model/quantities.h"
#include "fem/spaces/block_form.h"

namespace wsm::internal {

/// An objective that is a quadratic sum of terms, in a model without states. Its matrix is assembled once, and gives
/// values and derivatives from a centre nearby. All calls are collective.
class QuadraticObjective {
public:
  /// The objective is the first quantity.
  QuadraticObjective(const Variables &variables, const Quantities &quantities);

  double value(const Vector &u) { return at(u).value; }
  /// Mostly follows value() at the same point, and then takes over what that has left.
  Covector derivative(const Vector &u);
  /// `near` may become the centre.
  const std::shared_ptr<const BlockMatrix> &matrix(const Vector &near);
  /// Of that matrix. In time, it keeps its preconditioner from step to step.
  std::shared_ptr<BlockForm> form(const Vector &near);
  /// Follows the variables to another step.
  void renew();
  const Quantities::Weights &weights() const { return weights_; }

private:
  struct Expansion {
    double value = 0;
    Covector derivative = {};
  };

  const Expansion &at(const Vector &u);
  void move_centre(const Vector &u);

  const Variables &variables_;
  const Quantities &quantities_;
  Quantities::Weights weights_;
  std::shared_ptr<const BlockMatrix> matrix_;
  bool keeps_matrix_;
  std::shared_ptr<BlockForm> form_;
  bool has_centre_ = false;
  Vector centre_, latest_;
  Expansion at_centre_, at_latest_;
};

} // namespace wsm::internal
