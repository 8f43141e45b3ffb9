#include "control_problem.h"
#include "ipopt_level.h"

namespace peers {
namespace {

using Input = Eigen::Map<const Eigen::VectorXd>;
using Output = Eigen::Map<Eigen::VectorXd>;

template <typename Function>
void for_each_entry(const ControlProblem::Matrix &matrix, Function visit) {
  for (int row = 0; row < matrix.rows(); ++row)
    for (ControlProblem::Matrix::InnerIterator entry(matrix, row); entry; ++entry)
      visit(row, entry.index(), entry.value());
}

class ControlLevel final : public IpoptLevel {
public:
  explicit ControlLevel(int refinements)
      : IpoptLevel(Grid(0, 1, refinements)), problem(refinements), size(grid.nodes.size()) {}

  void configure(Ipopt::OptionsList &options) const override {
    options.SetStringValue("hessian_constant", "yes");
    options.SetStringValue("jac_c_constant", "yes");
    options.SetStringValue("mehrotra_algorithm", "yes");
    // Scaled so, the bounds' multipliers are densities of the control's size.
    options.SetNumericValue("obj_scaling_factor", 1 / (ControlProblem::regularisation * grid.h * grid.h));
    options.SetNumericValue("tol", 1e-4);
    options.SetNumericValue("warm_start_bound_push", 0.1);
    options.SetNumericValue("warm_start_bound_frac", 0.1);
  }

  bool get_nlp_info(Index &n, Index &m, Index &n_jacobian, Index &n_hessian, IndexStyleEnum &style) override {
    n = 2 * size;
    m = size;
    n_jacobian = jacobian({});
    n_hessian = hessian({}, 0);
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index, double *lower, double *upper, Index, double *least, double *most) override {
    std::fill_n(lower, size, -unbounded);
    std::fill_n(upper, size, unbounded);
    std::fill_n(lower + size, size, ControlProblem::lower);
    std::fill_n(upper + size, size, ControlProblem::upper);
    std::fill_n(least, size, 0.0);
    std::fill_n(most, size, 0.0);
    return true;
  }

  bool eval_f(Index, const double *x, bool, double &value) override {
    value = problem.cost(state(x), control(x));
    return true;
  }

  bool eval_grad_f(Index, const double *x, bool, double *gradient) override {
    Output(gradient, size) = problem.mass * state(x) - problem.target_load;
    Output(gradient + size, size) = ControlProblem::regularisation * (problem.mass * control(x));
    return true;
  }

  bool eval_g(Index, const double *x, bool, Index, double *residual) override {
    Output(residual, size) = problem.stiffness * state(x) - problem.source * control(x);
    return true;
  }

  bool eval_jac_g(Index, const double *, bool, Index, Index, Index *rows, Index *columns, double *values) override {
    jacobian({rows, columns, values});
    return true;
  }

  bool eval_h(Index, const double *, bool, double factor, Index, const double *, bool, Index, Index *rows,
              Index *columns, double *values) override {
    hessian({rows, columns, values}, factor);
    return true;
  }

private:
  Input state(const double *x) const { return {x, size}; }
  Input control(const double *x) const { return {x + size, size}; }

  Index jacobian(Triplets entries) const {
    for_each_entry(problem.stiffness, [&](int row, int column, double value) { entries.add(row, column, value); });
    for_each_entry(problem.source, [&](int row, int column, double value) { entries.add(row, size + column, -value); });
    return entries.count;
  }

  Index hessian(Triplets entries, double factor) const {
    for_each_entry(problem.mass, [&](int row, int column, double value) {
      if (column > row)
        return;
      entries.add(row, column, factor * value);
      entries.add(size + row, size + column, factor * ControlProblem::regularisation * value);
    });
    return entries.count;
  }

  ControlProblem problem;
  Index size;
};

} // namespace

Ipopt::SmartPtr<IpoptLevel> make_ipopt_control(int refinements) {
  return new ControlLevel(refinements);
}

} // namespace peers
