#pragma once

#include "core/steps/direction.h"

namespace wsm::internal {

/// Tells a minimum from a maximum or a saddle, at a KKT point.
///
/// The point is a strict local minimum if the Lagrangian's Hessian H is positive on the critical cone: the directions
/// that run along the constraints with a multiplier, and do not cross the active ones without. The test takes H's modes
/// along the former, and tries each in both senses at the shortest length at which J can tell. So it believes values
/// rather than H, whose smallest eigenvalues are as inexact as the point.
class SecondOrderTest {
public:
  SecondOrderTest(const Problem &problem, const FeasibleSet &set, const Sizes &sizes, const Descent &descent,
                  const BilinearForm &hessian, const KktTest &kkt, const Iterate &iterate);

  /// A step to a lower point, if it finds one.
  std::optional<Step> find_descent();
  /// After a search that found none: whether second derivatives show that the point is a minimum.
  bool is_conclusive() const { return is_conclusive_; }

private:
  /// What one mode shows.
  struct Finding {
    std::optional<Step> step = {};
    /// Whether J rises as a positive curvature predicts.
    bool is_regular = true;
    double curvature = 0;
  };

  WorkingSet pressed_constraints() const;
  std::optional<Step> search_face(const WorkingSet &working);
  Finding probe(Direction direction) const;
  std::optional<Step> scan_mixtures(std::vector<Vector> modes, const WorkingSet &working) const;
  /// The working sets that add an active constraint which the mode crosses, in either sense.
  std::vector<WorkingSet> narrower_faces(const WorkingSet &working, const Vector &mode);
  /// For each row, 1 or -1 if the direction crosses its active upper or lower end.
  Eigen::VectorXi crossed_rows(const WorkingSet &working, const Vector &direction) const;

  const FeasibleSet &set_;
  const Sizes &sizes_;
  const Descent &descent_;
  const BilinearForm &hessian_;
  const KktTest &kkt_;
  const Iterate &iterate_;
  bool is_quadratic_;
  Covector lagrangian_derivative_;
  /// A change of J by more than this is real.
  double resolution_;
  int n_faces_ = 0;
  bool is_conclusive_ = true;
};

} // namespace wsm::internal
