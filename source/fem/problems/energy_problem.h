#pragma once

#include "fem/problems/composed_problem.h"
#include "fem/problems/contact_surface.h"
#include "fem/problems/small_strain.h"

namespace wsm::internal {

class EnergyProblem final : public ComposedProblem {
public:
  EnergyProblem(const Mesh &mesh, const Energy &energy);

  Traits traits() const override { return traits_; }
  double objective(const Vector &u) override;
  Covector derivative(const Vector &u) override;
  NodalConstraints nodal_constraints() const override {
    return surface_ ? surface_->constraints() : NodalConstraints();
  }
  /// The user's, and then the holds on rotations.
  std::vector<Constraint> constraints() const override;
  std::vector<double> constraint_values(const Vector &u, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &u, const Constraint &constraint) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  std::vector<std::string> warnings_about(const Summary &summary) override;

  Vector start_from(const WarmStart &coarser) override;
  void explain_failure(const Vector &u) override;
  std::vector<NodalField> output_fields(const Summary &summary) override;
  Figures figures(const Summary &summary) override;
  std::vector<double> error_indicators(const Vector &u) override;

private:
  /// Whatever is asked for of a weighted sum of terms, in one pass over the cells.
  struct Expansion {
    double value = 0;
    Covector derivative = {};
    std::shared_ptr<const Matrix> hessian = {};
  };
  enum Order { value = 1, first = 2, second = 4 };

  void with_fields(const Vector &u, const std::function<void(const Fields &)> &work) override;
  Covector weighted_derivative(const Vector &u, const Weights &weights) override;
  Expansion expand(const Vector &u, const Weights &weights, int orders);
  const Expansion &quadratic_at(const Vector &u);
  /// Null unless the constraint is a hold.
  const Covector *held_rotation(const Constraint &constraint) const;
  Covector bound_forces(const Summary &summary) const;

  Energy energy_;
  std::optional<ContactSurface> surface_;
  /// For a displacement with a quadratic energy.
  std::optional<SmallStrain> small_strain_;
  Traits traits_;
  bool is_energy_quadratic_ = false;
  /// A quadratic energy is evaluated by its matrix, from a centre nearby. The latest point is remembered too.
  Vector centre_, latest_;
  Expansion at_centre_, at_latest_;
};

} // namespace wsm::internal
