#include "fem/algebra/coarse_step.h"

#include <wsm/core/error.h>
#include <wsm/core/solve.h>

#include "core/algebra.h"
#include "fem/algebra/multigrid.h"

namespace wsm::internal {
namespace {

/// On a grid with fewer nodes, the exchange is quick from any start.
constexpr int least_nodes = 300;
/// A coarse solution is a guess, so little is spent on it.
constexpr double tolerance = 1e-3;
constexpr int most_iterations = 3;
/// Interpolated marks of contact add up to 1 in single precision.
constexpr double full_contact = 1 - 1e-5;

/// A form whose multigrid others share. The inner product is the same matrix, so a shift only scales it.
class GridForm : public BilinearForm {
public:
  explicit GridForm(Multigrid &multigrid) : multigrid_(multigrid) {}

  Covector apply(const Vector &v) const override { return multigrid_.matrix() * v; }
  std::vector<double> diagonal() const override { return multigrid_.matrix().diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &) override { return multigrid_.prepare(subspace); }
  Vector precondition(const Covector &f) const override { return multigrid_.apply(f); }

private:
  Multigrid &multigrid_;
};

class GridProblem : public Problem, public Space {
public:
  GridProblem(const std::shared_ptr<const Matrix> &matrix, const StepProblem &model)
      : matrix_(*matrix), model_(model), diagonal_(matrix->diagonal()), for_hessian_(matrix), for_norms_(matrix) {}

  std::size_t n_owned() const override { return diagonal_.size(); }
  const Communicator &communicator() const override { return matrix_.grid->layout.communicator(); }
  std::unique_ptr<BilinearForm> inner_product() const override { return std::make_unique<GridForm>(for_norms_); }
  double dual_norm(const Covector &f) const override {
    return std::sqrt(communicator().sum(view(f).cwiseAbs2().cwiseQuotient(view(diagonal_)).sum()));
  }

  const Space &space() const override { return *this; }
  Traits traits() const override { return {true, true}; }
  double objective(const Vector &d) override { return pairing(derivative(d).add(1, model_.gradient), d) / 2; }
  Covector derivative(const Vector &d) override { return (matrix_ * d).add(1, model_.gradient); }
  Bounds bounds() const override { return {model_.lower, model_.upper}; }
  std::unique_ptr<BilinearForm> hessian(const Vector &, const std::vector<Constraint> &,
                                        const std::vector<double> &) override {
    return std::make_unique<GridForm>(for_hessian_);
  }

  std::vector<Constraint> constraints() const override {
    std::vector<Constraint> listed(model_.rows.size());
    for (std::size_t j = 0; j < listed.size(); ++j)
      listed[j] = {static_cast<std::int64_t>(j), model_.rows[j].lower, model_.rows[j].upper, true};
    return listed;
  }
  std::vector<double> constraint_values(const Vector &d, const std::vector<Constraint> &constraints) override {
    std::vector<double> values(constraints.size());
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = pairing(model_.rows[constraints[j].id].derivative, d);
    return values;
  }
  Covector constraint_derivative(const Vector &, const Constraint &constraint) override {
    return model_.rows[constraint.id].derivative;
  }

  bool is_convex() {
    Subspace free{std::vector<unsigned char>(n_owned())};
    for (std::size_t i = 0; i < n_owned(); ++i)
      free.fixed[i] = model_.lower[i] == model_.upper[i];
    return for_hessian_.prepare(free);
  }

private:
  const Matrix &matrix_;
  const StepProblem &model_;
  std::vector<double> diagonal_;
  Multigrid for_hessian_;
  mutable Multigrid for_norms_;
};

/// The model for the steps Q P v, where P interpolates and Q clears the entries that cannot move.
struct CoarseModel {
  CoarseModel(const Matrix &fine, const StepProblem &given)
      : grid(*fine.grid),
        matrix(std::make_shared<Matrix>(grid.coarser, 1)), free{std::vector<unsigned char>(given.lower.size())} {
    for (std::size_t i = 0; i < free.fixed.size(); ++i)
      free.fixed[i] = given.lower[i] == given.upper[i];
    galerkin_product(fine, Projectors(grid.layout, 1, free), grid.restriction, {}, *matrix);
    model.gradient = restricted(given.gradient);
    for (const auto &[derivative, lower, upper] : given.rows)
      model.rows.push_back({restricted(derivative), lower, upper});
    inject_bounds(given);
  }

  Covector restricted(Covector f) const {
    free.project(f.data());
    std::vector<double> local = f.values();
    local.resize(grid.layout.n_local());
    local = grid.restriction.apply(local.data(), 1);
    grid.coarser->layout.add_to_owners(local.data(), 1);
    local.resize(grid.coarser->layout.n_owned());
    return Covector(std::move(local));
  }

  // A coarse node takes the bounds of the fine nodes that follow it alone.
  void inject_bounds(const StepProblem &given) {
    const NodeLayout &layout = grid.coarser->layout;
    std::vector<double> sums(3 * static_cast<std::size_t>(layout.n_local()));
    for (int node = 0; node < grid.layout.n_owned(); ++node)
      if (const int k = grid.prolongation.begin(node); grid.prolongation.end(node) == k + 1 && !free.fixed[node])
        column_at<3>(sums.data(), grid.prolongation.columns[k]) += Column<3>(1, given.lower[node], given.upper[node]);
    layout.add_to_owners(sums.data(), 3);
    const std::vector<double> diagonal = matrix->diagonal();
    model.lower = model.upper = Vector(diagonal.size());
    for (int node = 0; node < layout.n_owned(); ++node) {
      const auto sum = column_at<3>(sums.data(), node);
      if (diagonal[node] == 0) {
        matrix->values[grid.coarser->pattern.begin(node)] += 1;
        continue;
      }
      model.lower[node] = sum[0] > 0 ? sum[1] / sum[0] : -infinity;
      model.upper[node] = sum[0] > 0 ? sum[2] / sum[0] : infinity;
    }
  }

  /// On a bound wherever all the coarse nodes around touch it.
  Vector interpolated(const Vector &v, const StepProblem &given) const {
    std::vector<double> both(2 * v.size());
    for (std::size_t i = 0; i < v.size(); ++i)
      column_at<2>(both.data(), i) = Column<2>(v[i], (v[i] == model.upper[i]) - (v[i] == model.lower[i]));
    both = grid.prolongation.apply(grid.coarser->layout.with_ghosts(both.data(), 2).data(), 2);
    Vector step(given.lower.size());
    for (std::size_t i = 0; i < step.size(); ++i) {
      const double contact = both[2 * i + 1], bound = contact < 0 ? given.lower[i] : given.upper[i];
      step[i] = std::abs(contact) >= full_contact && std::isfinite(bound)
                    ? bound
                    : std::clamp(both[2 * i], given.lower[i], given.upper[i]);
    }
    return step;
  }

  const Grid &grid;
  std::shared_ptr<Matrix> matrix;
  Subspace free;
  StepProblem model;
};

} // namespace

std::optional<Vector> coarse_step(const Matrix &matrix, const StepProblem &problem) {
  if (!matrix.grid->coarser || matrix.grid->layout.n_global() < least_nodes || matrix.n_components > 1)
    return {};
  const CoarseModel coarse(matrix, problem);
  GridProblem on_grid(coarse.matrix, coarse.model);
  if (!on_grid.is_convex())
    return {};
  Options options;
  options.tolerance = tolerance;
  options.max_iterations = most_iterations;
  try {
    const Summary summary =
        solve(on_grid, coarse_step(*coarse.matrix, coarse.model).value_or(Vector(on_grid.n_owned())), options);
    if (!summary.last.is_feasible || summary.status == Status::unbounded)
      return {};
    return coarse.interpolated(summary.solution, problem);
  } catch (const Error &) {
    // The matrix stood in for an inner product, and is none.
    return {};
  }
}

} // namespace wsm::internal
