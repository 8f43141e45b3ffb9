#pragma once

#include "fem/model/nodal_kinks.h"
#include "fem/time/horizon_space.h"

namespace wsm::internal {

/// The kinks in the unknowns at all steps. Those that a steady unknown has at several steps are one.
class HorizonKinks : public Kinks {
public:
  /// For each step: the terms' weights in the Lagrangian.
  using Weigh = std::function<std::vector<std::vector<double>>(const Vector &q, const Eigen::VectorXd &multipliers)>;

  /// The steps' own are finished.
  HorizonKinks(const HorizonSpace &space, std::vector<std::shared_ptr<NodalKinks>> of_steps, Weigh weigh);

  /// With the pieces that are in use.
  const std::shared_ptr<NodalKinks> &at(int step);
  std::vector<Kink> &all() override { return kinks_; }
  std::vector<double> jumps(const Vector &q, const Eigen::VectorXd &multipliers) override;

private:
  std::vector<std::shared_ptr<NodalKinks>> of_steps_;
  Weigh weigh_;
  std::vector<Kink> kinks_;
  /// For each step: the number of each of its kinks among all.
  std::vector<std::vector<std::size_t>> numbers_;
};

} // namespace wsm::internal
