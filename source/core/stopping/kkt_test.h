#pragma once

#include "core/sizes.h"
#include "core/steps/correction.h"

namespace wsm::internal {

/// The first-order test |J' + sum m c'| <= tolerance * scale, in the dual norm weighted by the blocks' sizes. The
/// multipliers m have the right signs, and are zero unless their constraint is active.
///
/// The scale is the largest of three forces that were really observed, so a jump of the derivative adds at most itself:
/// - J', which constraints and boundary values hold;
/// - where J' tends to zero too: the residual R of the last iterate at which it was a hundred times larger, over the
///   relative length L of the path since. Then the test says that the error, L r / R, is within the tolerance;
/// - at a standstill: the change of the residual that a small random change of u causes, which bounds its rounding.
class KktTest {
public:
  KktTest(const Space &space, const FeasibleSet &set, const Sizes &sizes, double tolerance)
      : space_(space), set_(set), sizes_(sizes), tolerance_(tolerance) {}

  /// Measures with the rows' multipliers, or with better ones from the projection.
  void measure(const Iterate &iterate, Projection &projection);
  /// Records the step from the measured iterate to the next, and how it changed the Lagrangian's derivative.
  void record_step(const Vector &step, const Covector &change);
  /// Admits the third scale, for a residual that falls no further.
  void allow_for_rounding(Problem &problem, const Iterate &iterate, const Correction &correction);

  bool is_met() const { return residual_ <= tolerance_ * scale_; }
  bool is_measured() const { return residual_ < infinity; }
  bool has_stepped() const { return !path_.empty(); }
  /// Whether J' is far larger than the residual, and so can serve as the scale.
  bool is_balanced() const;
  /// Whether the last step was short and cut the residual, which shows that its model still holds.
  bool confirms_model() const;
  double tolerance() const { return tolerance_; }
  double residual() const { return residual_; }
  double scale() const { return scale_; }
  double relative_residual() const { return residual_ > 0 ? residual_ / scale_ : 0; }
  /// The residual in the space's own dual norm, and the scale that has the same ratio to it.
  double plain_residual() const { return plain_residual_; }
  double plain_scale() const { return residual_ > 0 ? plain_residual_ / relative_residual() : scale_; }

  const Eigen::VectorXd &multipliers() const { return multipliers_; }
  const std::vector<double> &nodal_multipliers() const { return nodal_multipliers_; }
  /// The ends at which rows are active.
  Room cone() const;
  /// J' plus the rows' reactions.
  Covector lagrangian_derivative(const Iterate &iterate) const;
  /// For each block: its residual, and the largest force on it in this run.
  const Eigen::ArrayXd &block_residuals() const { return block_residuals_; }
  const Eigen::ArrayXd &largest_forces() const { return largest_forces_; }

private:
  struct Leg {
    /// At its start.
    double residual;
    double relative_length;
    /// With rows, a residual also falls as their multipliers improve. The step itself explains at most this fall.
    double change;
  };

  void measure_with(const Iterate &iterate, const Eigen::VectorXd &multipliers);
  double contraction_scale() const;

  const Space &space_;
  const FeasibleSet &set_;
  const Sizes &sizes_;
  double tolerance_;
  double residual_ = infinity;
  double plain_residual_ = not_a_number;
  /// The norm of J'.
  double force_ = 0;
  double scale_ = 0;
  Eigen::VectorXd multipliers_;
  std::vector<double> nodal_multipliers_;
  Eigen::ArrayXd block_residuals_, largest_forces_;
  std::vector<Leg> path_;
};

/// The change of the Lagrangian's derivative from the iterate, where the rows are linearised, to a feasible point v.
/// Nothing if it is not finite there.
std::optional<Covector> change_of_force(Problem &problem, const ConstraintRows &rows,
                                        const Eigen::VectorXd &multipliers, const Iterate &iterate, const Vector &v);

} // namespace wsm::internal
