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

/// Of the augmented Lagrangian for a state bound. Larger ones save updates, and cost more conjugate gradient steps.
constexpr double penalty = 1e3;
/// Its updates end when they gain this share of the objective, which is then within about 1e-8.
constexpr double gap_share = 1e-11;

/// One Cholesky factorisation serves every state and adjoint solve. A sparse control is the difference of two parts.
class ControlObjective final : public ReducedObjective {
public:
  ControlObjective(const ControlData &data, int refinements)
      : ReducedObjective(Grid(0, 1, refinements)), problem(data, refinements), factors(problem.stiffness),
        size(grid.nodes.size()), is_split(data.sparsity > 0) {
    lower.assign(size, is_split ? 0 : data.lower);
    upper.assign(size, data.upper);
    lower.resize(is_split ? 2 * size : size, 0);
    upper.resize(lower.size(), -data.lower);
    // Where bounds cut most of a step off, an accurate one is wasted.
    most_krylov_steps = data.state_upper < unbounded ? 20 : 10;
    weights.resize(lower.size());
    view(weights) = problem.lumped_mass.replicate(is_split ? 2 : 1, 1);
    multipliers.resize(data.state_upper < unbounded ? size : 0);
  }

  void move_to(const Values &x) override {
    if (point == x)
      return;
    point = x;
    state = factors.solve(problem.source * control_of(x));
  }

  double value() override {
    const double sum = problem.cost(state, control_of(point)) + problem.sparsity * view(weights).dot(view(point));
    return multipliers.empty()
               ? sum
               : sum + problem.lumped_mass.dot(pressure().cwiseAbs2() - view(multipliers).cwiseAbs2()) / (2 * penalty);
  }

  void gradient(Values &result) override {
    Eigen::VectorXd load = problem.mass * state - problem.target_load;
    if (!multipliers.empty())
      load += problem.lumped_mass.cwiseProduct(pressure());
    pull_back(load, control_of(point), result);
    view(result) += problem.sparsity * view(weights);
  }

  void apply_hessian(const Values &direction, Values &result) override {
    const Eigen::VectorXd response = factors.solve(problem.source * control_of(direction));
    Eigen::VectorXd load = problem.mass * response;
    if (!multipliers.empty())
      load += (pressure().array() > 0).select(penalty * problem.lumped_mass.cwiseProduct(response), 0);
    pull_back(load, control_of(direction), result);
  }

  void precondition(const Values &residual, Values &result) override {
    view(result) = view(residual) / problem.regularisation;
    for (std::size_t first = 0; first < result.size(); first += size)
      problem.solve_mass(&result[first]);
  }

  bool tighten() override {
    if (multipliers.empty())
      return false;
    const Eigen::VectorXd next = pressure();
    const double gap = problem.lumped_mass.dot((next - view(multipliers)).cwiseAbs2()) / penalty;
    view(multipliers) = next;
    return gap > gap_share * value();
  }

private:
  Eigen::VectorXd control_of(const Values &x) const {
    return is_split ? Eigen::VectorXd(view(x).head(size) - view(x).tail(size)) : view(x);
  }
  Eigen::VectorXd pressure() const {
    return (view(multipliers).array() + penalty * (state.array() - problem.state_upper)).max(0);
  }
  void pull_back(const Eigen::VectorXd &state_derivative, const Eigen::VectorXd &q, Values &result) const {
    const Eigen::VectorXd adjoint = factors.solve(state_derivative);
    view(result).head(size) = problem.source.transpose() * adjoint + problem.regularisation * (problem.mass * q);
    if (is_split)
      view(result).tail(size) = -view(result).head(size);
  }

  ControlProblem problem;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors;
  Eigen::Index size;
  bool is_split;
  Values point;
  Eigen::VectorXd state;
};

} // namespace

std::unique_ptr<ReducedObjective> make_control_objective(const ControlData &data, int refinements) {
  return std::make_unique<ControlObjective>(data, refinements);
}

} // namespace peers
