#pragma once

#include "core/local_model.h"

namespace wsm::internal {

/// The stopping test: the dual norm of the KKT residual, relative to the forces in balance.
///
/// Those forces are J' itself, which constraints and boundary values hold. Where J' tends to zero too, they are the
/// curvature along the last step times the norm of the iterate. Neither knows the metric, the mesh or any units.
class Stationarity {
public:
  Stationarity(const LocalModel &model, double tolerance) : model_(model), tolerance_(tolerance) {}

  /// Measures with the rows' multipliers, or better ones. Only active constraints may carry any.
  void measure(const Iterate &iterate);
  /// Records the step to a new iterate, which changed the Lagrangian's derivative by y.
  void record_step(Vector s, Covector y);
  /// For a residual that falls no further: admits the force that a relative change of the entries would cause.
  void admit_rounding_scale(const Vector &u);

  bool is_met() const { return residual_ <= tolerance_ * scale_; }
  double residual() const { return residual_; }
  double scale() const { return scale_; }
  double tolerance() const { return tolerance_; }
  const Eigen::VectorXd &multipliers() const { return multipliers_; }
  const std::vector<double> &nodal_multipliers() const { return nodal_multipliers_; }
  /// The ends at which rows are active.
  Room cone() const { return model_.rows.cone(tolerance_ * model_.rows.scales()); }
  /// J' plus the rows' reactions.
  Covector lagrangian_derivative(const Iterate &iterate) const;

private:
  void admit_curvature_scale(const Vector &u);
  double residual_with(const Iterate &iterate, const Eigen::VectorXd &multipliers);

  const LocalModel &model_;
  double tolerance_;
  double residual_ = infinity;
  double previous_residual_ = infinity;
  double scale_ = 0;
  double largest_entry_ = 0;
  Eigen::VectorXd multipliers_;
  std::vector<double> nodal_multipliers_;
  bool has_step_ = false;
  Vector s_;
  Covector y_;
};

} // namespace wsm::internal
