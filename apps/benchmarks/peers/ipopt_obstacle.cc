#include "ipopt_level.h"
#include "obstacle_problem.h"

namespace peers {
namespace {

/// Ipopt removes the boundary nodes itself, as their bounds coincide.
class ObstacleLevel final : public IpoptLevel {
public:
  explicit ObstacleLevel(std::unique_ptr<ObstacleProblem> source)
      : IpoptLevel(source->grid), problem(std::move(source)), energy(*problem->energy) {}

  void configure(Ipopt::OptionsList &options) const override {
    options.SetStringValue("hessian_constant", energy.is_quadratic() ? "yes" : "no");
    // Scaled so, multipliers are densities, and the objective's error is the barrier parameter times the contact area.
    options.SetNumericValue("obj_scaling_factor", 1 / (grid.h * grid.h));
    options.SetNumericValue("tol", 5e-8);
    if (!is_warm())
      return;
    // The coarser solution is close enough to start at the final barrier parameter.
    options.SetNumericValue("mu_init", 5e-9);
    options.SetNumericValue("warm_start_bound_push", 1e-4);
    options.SetNumericValue("warm_start_bound_frac", 1e-2);
  }

  bool get_nlp_info(Index &n, Index &m, Index &n_jacobian, Index &n_hessian, IndexStyleEnum &style) override {
    n = grid.nodes.size();
    m = n_jacobian = 0;
    n_hessian = hessian({}, 0);
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index, double *lower, double *upper, Index, double *, double *) override {
    problem->bounds({lower, grid.nodes}, {upper, grid.nodes});
    return true;
  }

  bool eval_f(Index, const double *x, bool, double &value) override {
    value = energy.value({x, grid.nodes}, grid.nodes);
    return true;
  }

  bool eval_grad_f(Index, const double *x, bool, double *gradient) override {
    energy.gradient({x, grid.nodes}, {gradient, grid.nodes});
    return true;
  }

  bool eval_g(Index, const double *, bool, Index, double *) override { return true; }
  bool eval_jac_g(Index, const double *, bool, Index, Index, Index *, Index *, double *) override { return true; }

  bool eval_h(Index, const double *x, bool, double factor, Index, const double *, bool, Index, Index *rows,
              Index *columns, double *values) override {
    if (values)
      energy.update_hessian({x, grid.nodes}, grid.nodes);
    hessian({rows, columns, values}, factor);
    return true;
  }

private:
  /// Writes the lower triangle and returns its number of entries.
  Index hessian(Triplets entries, double factor) const {
    grid.nodes.for_each([&](int i, int j) {
      const int row = grid.nodes.index(i, j);
      const Stencil &stencil = entries.values ? energy.hessian_row(i, j) : q1_laplacian;
      grid.for_each_entry(i, j, stencil, [&](int k, int l, double value) {
        if (grid.nodes.index(k, l) <= row)
          entries.add(row, grid.nodes.index(k, l), factor * value);
      });
    });
    return entries.count;
  }

  std::unique_ptr<ObstacleProblem> problem;
  Energy &energy;
};

} // namespace

Ipopt::SmartPtr<IpoptLevel> make_ipopt_obstacle(const std::string &name, int refinements) {
  return new ObstacleLevel(std::make_unique<ObstacleProblem>(name, refinements));
}

} // namespace peers
