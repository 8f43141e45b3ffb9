#pragma once

#include "fem/problems/state_equation.h"

namespace wsm::internal {

/// The Hessian of a function of the control: each product solves the linearised state and a second adjoint equation.
/// The Lagrangian's own curvature in the control, which is the regularisation, preconditions it.
class ReducedHessian : public BilinearForm {
public:
  /// The Lagrangian's second derivatives.
  struct Blocks {
    std::shared_ptr<const Matrix> state_state;
    std::shared_ptr<const Matrix> state_control;
    std::unique_ptr<BilinearForm> control_control;
  };

  ReducedHessian(StateEquation &equation, std::shared_ptr<const StateEquation::Linearisation> at, Blocks blocks)
      : equation_(equation), at_(std::move(at)), blocks_(std::move(blocks)),
        control_state_(blocks_.state_control->transposed()) {}

  Covector apply(const Vector &v) const override {
    constexpr double reduction = 1e-6;
    const Vector state = equation_.state_change(*at_, v, reduction);
    Covector load = *blocks_.state_state * state;
    load.add(1, *blocks_.state_control * v);
    Covector result = blocks_.control_control->apply(v);
    result.add(1, control_state_ * state);
    result.add(1, at_->by_control_transposed * equation_.adjoint(*at_, std::move(load), reduction));
    return result;
  }
  std::vector<double> diagonal() const override { return blocks_.control_control->diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &shift) override {
    return blocks_.control_control->prepare(subspace, shift);
  }
  Vector precondition(const Covector &f) const override { return blocks_.control_control->precondition(f); }

private:
  StateEquation &equation_;
  std::shared_ptr<const StateEquation::Linearisation> at_;
  Blocks blocks_;
  Matrix control_state_;
};

} // namespace wsm::internal
