#pragma once

#include "core/projection/gram_projection.h"

namespace wsm::internal {

/// The projection in a small space. Bounds are rows like all other constraints, and M is B itself wherever that is
/// safely positive definite, so one problem on the Gram matrix usually finds the working set.
class DenseProjection : public GramProjection {
public:
  DenseProjection(FeasibleSet &set, Metric &metric, const Sizes &sizes, const Watchdog &watchdog, std::size_t &n_steps);

  void update(const Iterate &iterate, const Eigen::VectorXd &multipliers) override;
  std::optional<Direction> direction(const Iterate &iterate, const Request &request) override;
  Direction safe_direction(const Iterate &iterate, double accuracy) override;
  std::optional<Eigen::VectorXd> better_multipliers(const Covector &lagrangian_derivative, const Room &cone,
                                                    const Eigen::VectorXd &guess) override;
  /// All eigenvectors of the form along the working rows.
  std::vector<Vector> modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) override;

private:
  Eigen::MatrixXd tangent_basis(const WorkingSet &working) const;

  const Sizes &sizes_;
  SpectralPreconditioner preconditioner_;
};

} // namespace wsm::internal
