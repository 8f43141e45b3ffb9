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
  ControlLevel(const ControlData &data, int refinements)
      : IpoptLevel(Grid(0, 1, refinements)), problem(data, refinements), size(grid.nodes.size()),
        n_split(data.sparsity > 0 ? size : 0) {}

  void configure(Ipopt::OptionsList &options) const override {
    options.SetStringValue("hessian_constant", "yes");
    options.SetStringValue("jac_c_constant", "yes");
    options.SetStringValue("mehrotra_algorithm", "yes");
    // Scaled so, the bounds' multipliers are densities of the control's size.
    options.SetNumericValue("obj_scaling_factor", 1 / (problem.regularisation * grid.h * grid.h));
    // The first problem's warm start meets a looser tolerance long before its objective is right.
    options.SetNumericValue("tol", problem.name == std::string("control") ? 1e-4 : 0.1);
    options.SetNumericValue("compl_inf_tol", 1);
    options.SetNumericValue("dual_inf_tol", 10);
    options.SetNumericValue("mumps_pivtol", 1e-12);
    options.SetNumericValue("warm_start_bound_push", 1e-3);
    options.SetNumericValue("warm_start_bound_frac", 1e-3);
  }

  bool get_nlp_info(Index &n, Index &m, Index &n_jacobian, Index &n_hessian, IndexStyleEnum &style) override {
    n = 2 * (size + n_split);
    m = size + n_split;
    n_jacobian = jacobian({});
    n_hessian = hessian({}, 0);
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index n, double *lower, double *upper, Index m, double *least, double *most) override {
    std::fill_n(lower, size, -unbounded);
    std::fill_n(upper, size, problem.state_upper);
    std::fill_n(lower + size, size, n_split > 0 ? -unbounded : problem.lower);
    std::fill_n(upper + size, size, n_split > 0 ? unbounded : problem.upper);
    std::fill(lower + size + size, lower + n, 0.0);
    std::fill_n(upper + size + size, n_split, problem.upper);
    std::fill_n(upper + n - n_split, n_split, -problem.lower);
    std::fill_n(least, m, 0.0);
    std::fill_n(most, m, 0.0);
    return true;
  }

  bool eval_f(Index, const double *x, bool, double &value) override {
    value = problem.cost(state(x), control(x)) + problem.sparsity * split_mass().dot(part(x, 0) + part(x, 1));
    return true;
  }

  bool eval_grad_f(Index, const double *x, bool, double *gradient) override {
    Output(gradient, size) = problem.mass * state(x) - problem.target_load;
    Output(gradient + size, size) = problem.regularisation * (problem.mass * control(x));
    Output(gradient + size + size, n_split + n_split) = problem.sparsity * split_mass().replicate(2, 1);
    return true;
  }

  bool eval_g(Index, const double *x, bool, Index, double *residual) override {
    Output(residual, size) = problem.stiffness * state(x) - problem.source * control(x);
    Output(residual + size, n_split) = split_mass().cwiseProduct(control(x).head(n_split) - part(x, 0) + part(x, 1));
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
  /// The control's positive or negative part.
  Input part(const double *x, int which) const { return {x + size + size + (which == 0 ? 0 : n_split), n_split}; }
  Input split_mass() const { return {problem.lumped_mass.data(), n_split}; }

  Index jacobian(Triplets entries) const {
    for_each_entry(problem.stiffness, [&](int row, int column, double value) { entries.add(row, column, value); });
    for_each_entry(problem.source, [&](int row, int column, double value) { entries.add(row, size + column, -value); });
    for (Index i = 0; i < n_split; ++i)
      for (int field = 1; field <= 3; ++field)
        entries.add(size + i, field * size + i, (field == 2 ? -1 : 1) * problem.lumped_mass[i]);
    return entries.count;
  }

  Index hessian(Triplets entries, double factor) const {
    for_each_entry(problem.mass, [&](int row, int column, double value) {
      if (column > row)
        return;
      entries.add(row, column, factor * value);
      entries.add(size + row, size + column, factor * problem.regularisation * value);
    });
    return entries.count;
  }

  ControlProblem problem;
  Index size, n_split;
};

} // namespace

Ipopt::SmartPtr<IpoptLevel> make_ipopt_control(const ControlData &data, int refinements) {
  return new ControlLevel(data, refinements);
}

} // namespace peers
