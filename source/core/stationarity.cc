#include "core/stationarity.h"

namespace wsm::internal {

using Eigen::VectorXd;

Covector Stationarity::lagrangian_derivative(const Iterate &iterate) const {
  Covector sum = iterate.derivative;
  model_.rows.add_to(sum, multipliers_);
  return sum;
}

double Stationarity::residual_with(const Iterate &iterate, const VectorXd &multipliers) {
  multipliers_ = multipliers;
  Covector residual = lagrangian_derivative(iterate);
  model_.nodal.remove_reactions(residual, nullptr, &nodal_multipliers_);
  return model_.space.dual_norm(residual);
}

void Stationarity::measure(const Iterate &iterate) {
  const ConstraintRows &rows = model_.rows;
  const Room active = cone();
  const VectorXd ends = (rows.multipliers.array() > 0).select(active.upper, active.lower);
  const VectorXd admissible = (ends.array() == 0).select(rows.multipliers, 0);
  residual_ = residual_with(iterate, admissible);

  if (model_.is_dense && !rows.empty()) {
    const Eigen::MatrixXd &derivatives = rows.derivatives();
    const VectorXd values = -derivatives.transpose() * view(lagrangian_derivative(iterate));
    const ConeProjection projection(derivatives.transpose() * derivatives, values, active, admissible);
    const double projected = residual_with(iterate, projection.multipliers());
    residual_ = projected <= residual_ ? projected : residual_with(iterate, admissible);
  }

  scale_ = model_.space.dual_norm(iterate.derivative);
  largest_entry_ = std::max(largest_entry_, max_norm(iterate.u, model_.space.communicator()));
  // The other scale costs two norms, so it waits until J' alone cannot decide.
  if (!is_met() && (residual_ > 1e-2 * scale_ || residual_ > 0.5 * previous_residual_))
    admit_curvature_scale(iterate.u);
}

void Stationarity::record_step(Vector s, Covector y) {
  previous_residual_ = residual_;
  has_step_ = true;
  s_ = std::move(s);
  y_ = std::move(y);
}

// On a mesh a rough change is far stiffer than any real one, so there only changes near rounding count.
void Stationarity::admit_rounding_scale(const Vector &u) {
  admit_curvature_scale(u);
  if (!model_.metric.has_hessian() && !has_step_)
    return;
  Vector change(pseudo_random(u.size(), 2));
  view(change).array() *= view(u).array() * (model_.is_dense ? 1e-3 : 1e-6);
  if (const double force = model_.space.dual_norm(model_.metric.apply(change)); residual_ <= tolerance_ * force)
    scale_ = std::max(scale_, force);
}

// Only a short step tells the curvature here. An iterate that tends to zero is measured against earlier ones.
void Stationarity::admit_curvature_scale(const Vector &u) {
  if (!has_step_)
    return;
  const Communicator &communicator = model_.space.communicator();
  const double floor = 1e-6 * largest_entry_, entry = max_norm(u, communicator), move = max_norm(s_, communicator);
  if (move == 0 || move > 1e-4 * std::max(entry, floor))
    return;
  const double length = model_.space.norm(s_);
  const double ratio = std::max(model_.space.norm(u) / length, floor / move);
  scale_ = std::max(scale_, model_.space.dual_norm(y_) * ratio);
}

} // namespace wsm::internal
