#include "control_problem.h"
#include "reduced_objective.h"

#include <Eigen/SparseCholesky>

namespace peers {
namespace {

Eigen::Map<Eigen::VectorXd> view(std::vector<double> &values) {
  return {values.data(), Eigen::Index(values.size())};
}
Eigen::Map<const Eigen::VectorXd> view(const std::vector<double> &values) {
  return {values.data(), Eigen::Index(values.size())};
}

/// One Cholesky factorisation serves every state and adjoint solve.
class ControlObjective final : public ReducedObjective {
public:
  explicit ControlObjective(int refinements)
      : ReducedObjective(Grid(0, 1, refinements)), problem(refinements), factors(problem.stiffness) {
    view(lower).fill(ControlProblem::lower);
    view(upper).fill(ControlProblem::upper);
    view(weights) = problem.mass * Eigen::VectorXd::Ones(grid.nodes.size());
  }

  void move_to(const Values &x) override {
    if (control.size() > 0 && control == view(x))
      return;
    control = view(x);
    state = factors.solve(problem.source * control);
  }

  double value() override { return problem.cost(state, control); }

  void gradient(Values &result) override {
    view(result) = pull_back(problem.mass * state - problem.target_load, control);
  }

  void apply_hessian(const Values &direction, Values &result) override {
    const Eigen::VectorXd response = factors.solve(problem.source * view(direction));
    view(result) = pull_back(problem.mass * response, view(direction));
  }

  void precondition(const Values &residual, Values &result) override {
    view(result) = view(residual) / ControlProblem::regularisation;
    problem.solve_mass(result.data());
  }

private:
  Eigen::VectorXd pull_back(const Eigen::VectorXd &state_derivative, const ControlProblem::Values &q) const {
    const Eigen::VectorXd adjoint = factors.solve(state_derivative);
    return problem.source.transpose() * adjoint + ControlProblem::regularisation * (problem.mass * q);
  }

  ControlProblem problem;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors;
  Eigen::VectorXd control, state;
};

} // namespace

std::unique_ptr<ReducedObjective> make_control_objective(int refinements) {
  return std::make_unique<ControlObjective>(refinements);
}

} // namespace peers
