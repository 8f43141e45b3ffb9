#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/assembly/integral.h"

namespace wsm::internal {

/// The finite-element space of a level, with one or several components.
class FieldSpace : public Space {
public:
  FieldSpace(const Level &level, int n_components, const InnerProduct &inner_product);

  std::size_t n_owned() const override { return static_cast<std::size_t>(level_.n_owned()) * n_components_; }
  const Communicator &communicator() const override { return level_.communicator(); }
  std::unique_ptr<BilinearForm> inner_product() const override;
  double norm(const Vector &v) const override;
  double dual_norm(const Covector &f) const override;

  /// A symmetric matrix as a form that multigrid preconditions.
  std::unique_ptr<BilinearForm> form(std::shared_ptr<const Matrix> matrix) const;
  /// The inner product's matrix, assembled when it is first needed.
  const std::shared_ptr<const Matrix> &matrix() const;
  /// The integral of each owned node's shape function.
  const Covector &lumped_mass() const { return mass_; }
  const Level &level() const { return level_; }

private:
  void weigh_levels();

  const Level &level_;
  int n_components_;
  InnerProduct kind_;
  Integral half_square_;
  Covector mass_;
  /// For each grid from the finest on, one over the inner product's diagonal, about.
  std::vector<std::vector<float>> level_weights_;
  mutable std::shared_ptr<const Matrix> matrix_;
};

} // namespace wsm::internal
