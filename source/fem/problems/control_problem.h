#pragma once

#include <wsm/fem/control.h>

#include "fem/problems/accuracy.h"
#include "fem/problems/composed_problem.h"
#include "fem/problems/state_bounds.h"
#include "fem/problems/state_equation.h"

namespace wsm::internal {

/// The cost as a function of the control alone. Each derivative is one adjoint solve.
class ControlProblem : public ComposedProblem {
public:
  ControlProblem(const Mesh &mesh, const Control &control);

  Traits traits() const override { return traits_; }
  double objective(const Vector &q) override;
  Covector derivative(const Vector &q) override { return weighted_derivative(q, objective_weights()); }
  std::vector<double> constraint_values(const Vector &q, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &q, const Constraint &constraint) override;
  std::vector<Constraint> screen(const Vector &q, const std::vector<Constraint> &watched, std::size_t most) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  std::string cause_of_failure(const Vector &q) override { return equation_.cause_of_failure(q); }
  std::vector<std::string> warnings_about(const Summary &summary) override;

  Vector start_from(const WarmStart &coarser) override;
  void explain_failure(const Vector &q) override;
  std::vector<NodalField> output_fields(const Summary &summary) override;
  std::string state_solver() const override { return equation_.solvers().describe(); }
  Figures figures(const Summary &summary) override;
  std::vector<double> error_indicators(const Vector &q) override;

private:
  void with_fields(const Vector &q, const std::function<void(const Fields &)> &work) override;
  Covector weighted_derivative(const Vector &q, const Weights &weights) override;
  bool are_fields_linear() const override { return equation_.is_linear(); }

  /// The derivative of a weighted sum by the state or the control, with the other fixed.
  Covector partial_derivative(const Vector &q, const Weights &weights, ControlField field);
  /// The adjoint of a weighted sum plus nodal forces on the state.
  Vector adjoint(const Vector &q, const Weights &weights, const Covector &forces);
  Covector state_forces(const std::vector<std::pair<std::int64_t, double>> &multipliers) const;

  Control control_;
  Bounds state_limits_;
  StateEquation equation_;
  StateBounds state_bounds_;
  Traits traits_;
};

} // namespace wsm::internal
