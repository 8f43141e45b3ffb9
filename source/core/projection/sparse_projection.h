#pragma once

#include "core/projection/nodal_projection.h"
#include "core/sparse/sparse_qp.h"

namespace wsm::internal {

/// The projection all at once: each face is one sparse system for the step, the rows' multipliers and whatever the
/// problem hides, such as states and adjoints. Rows are then exchanged by sign like bounds, however many they are, and
/// the work does not depend on the Hessian's condition. With few rows and a good preconditioner the nodal projection is
/// cheaper, and does the work.
class SparseProjection : public NodalProjection {
public:
  SparseProjection(Problem &problem, SparseStructure &structure, FeasibleSet &set, Metric &metric, const Sizes &sizes,
                   const Watchdog &watchdog, std::size_t &n_steps);

  void update(const Iterate &iterate, const Eigen::VectorXd &multipliers) override;
  std::optional<Direction> direction(const Iterate &iterate, const Request &request) override;
  Direction safe_direction(const Iterate &iterate, double accuracy) override;
  Direction shortest_move(const ConstraintRows &rows, const Face &face, const Room &wanted) override;
  Direction restoring_direction(const Vector &u, const Eigen::VectorXd &softness) override;
  Eigen::VectorXd squared_gradients() override;
  /// If a face is not convex, the direction that inverse iteration finds.
  std::vector<Vector> modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) override;

private:
  bool is_sparse() const { return set_.rows.has_implicit() || prefers_faces_; }
  /// Whether conjugate gradients would cost more on a face than the sparse system.
  bool is_ill_conditioned();
  std::optional<Direction> reduced_direction(const Iterate &iterate, const Request &request);
  /// The multiple of the inner product with which a force would cause a step as long as the sizes.
  double curvature_for(const Covector &force) const;
  std::unique_ptr<FaceSystem> faces_for(const Vector &u, const ConstraintRows &rows, const BilinearForm *hessian,
                                        double curvature) const;
  FaceSystem &own_faces();
  SparseQp programme(FaceSystem &system, const Covector &g, Room room, double shift) const;
  SparseQp::Sides first_sides(const SparseQp &qp, const Covector &force) const;
  /// Leaves the multipliers in the rows.
  std::optional<Direction> solve(SparseQp &qp, const Covector &force);

  Problem &problem_;
  SparseStructure &structure_;
  bool prefers_faces_ = false;
  bool bears_rough_products_ = false;
  /// The condition is estimated again after twice as many Hessians each time.
  std::size_t n_updates_ = 0;
  Vector point_;
  double typical_curvature_ = 1;
  /// An error of the step shows this much larger in the residual.
  double condition_ = infinity;
  std::unique_ptr<FaceSystem> faces_;
  /// What `faces_` was made for: the versions of the metric's Hessian and of the rows.
  std::pair<std::size_t, std::size_t> versions_;
  /// Of the last direction: its face, and the shift that it needed beyond the metric's.
  std::optional<SparseQp::Sides> last_sides_;
  double extra_shift_ = 0, boost_ = 1;
};

} // namespace wsm::internal
