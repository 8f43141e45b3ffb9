#pragma once

#include "core/projection/gram_projection.h"

namespace wsm::internal {

/// The projection in a large space. Nodal constraints are too many for a Gram matrix, so they are held or released by
/// sign, as in the primal-dual active set method, and each face is solved by preconditioned conjugate gradients.
class NodalProjection : public GramProjection {
public:
  NodalProjection(FeasibleSet &set, Metric &metric, const Sizes &sizes, bool is_quadratic, const Watchdog &watchdog,
                  std::size_t &n_steps);

  std::optional<Direction> direction(const Iterate &iterate, const Request &request) override;
  /// The first direction without positive curvature that conjugate gradients meet, if they meet one.
  std::vector<Vector> modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) override;

protected:
  Metric &own_metric_;
  const Sizes &sizes_;
  std::size_t &n_steps_;
  FormPreconditioner preconditioner_;

private:
  /// Returns whether the flat direction is a ray. If a constraint ends it, a quadratic model's step goes there.
  bool follow_flat(FaceSolver &solver, const Vector &flat, const Room &room, double negligible_force) const;
  /// A face, and a step near it.
  using Guess = std::optional<std::pair<Face, Vector>>;
  /// From the Hessian's coarser space, if it has one.
  Guess guess_past_creeping(int n_creeping, const Covector &gradient, const Room &room, const Vector &step);
  Guess coarse_step(const Covector &gradient, const Room &room) const;
  /// By an interior-point method.
  Guess interior_step(const Covector &gradient, const Room &room, const Vector &rough_step);
  Eigen::Index patience() const;
  /// Lets the Hessian replace a preconditioner that is too slow. Returns whether it has.
  bool change_solver(std::size_t n_steps);

  bool is_quadratic_;
};

} // namespace wsm::internal
