#include "obstacle_problem.h"
#include "reduced_objective.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

#include <stdexcept>

namespace peers {
namespace {

Teuchos::ParameterList multigrid_settings() {
  Teuchos::ParameterList settings;
  ML_Epetra::SetDefaults("SA", settings);
  settings.set("aggregation: type", "Uncoupled");
  settings.set("smoother: type", "symmetric Gauss-Seidel");
  settings.set("smoother: sweeps", 1);
  settings.set("eigen-analysis: type", "Anorm");
  return settings;
}

class ObstacleObjective final : public ReducedObjective {
public:
  explicit ObstacleObjective(std::unique_ptr<ObstacleProblem> source)
      : ReducedObjective(source->grid), problem(std::move(source)), energy(*problem->energy),
        map(grid.nodes.size(), 0, communicator) {
    problem->bounds({lower.data(), grid.nodes}, {upper.data(), grid.nodes});
  }

  void move_to(const Values &x) override {
    point = x;
    hessian_is_current = false;
  }

  double value() override { return energy.value(field(point), grid.nodes); }
  void gradient(Values &result) override { energy.gradient(field(point), {result.data(), grid.nodes}); }

  void apply_hessian(const Values &direction, Values &result) override {
    update_hessian();
    const Field<const double> v = field(direction);
    // Directions vanish on the boundary, so its columns need no care.
    grid.nodes.for_each([&](int i, int j) {
      double sum = 0;
      if (!grid.on_boundary(i, j)) {
        const Stencil &row = energy.hessian_row(i, j);
        for (int k = 0; k < 9; ++k)
          sum += row[k] * v(i + k % 3 - 1, j + k / 3 - 1);
      }
      result[grid.nodes.index(i, j)] = sum;
    });
  }

  void precondition(const Values &residual, Values &result) override {
    update_hessian();
    // Built once per grid: later active sets differ too little to repay a second set-up.
    if (!multigrid)
      build_multigrid(residual);
    const Epetra_Vector input(View, map, const_cast<double *>(residual.data()));
    Epetra_Vector output(View, map, result.data());
    if (multigrid->ApplyInverse(input, output) != 0)
      throw std::runtime_error("ML could not apply its preconditioner");
  }

private:
  Field<const double> field(const Values &values) const { return {values.data(), grid.nodes}; }

  void update_hessian() {
    if (!hessian_is_current)
      energy.update_hessian(field(point), grid.nodes);
    hessian_is_current = true;
  }

  /// The Hessian with the held nodes decoupled: multigrid for the whole matrix would ignore the contact zone.
  void build_multigrid(const Values &residual) {
    const auto held = [&](int node) { return residual[node] == 0; };
    matrix = std::make_unique<Epetra_CrsMatrix>(Copy, map, map, 9, true);
    grid.nodes.for_each([&](int i, int j) {
      const int row = grid.nodes.index(i, j);
      std::array<int, 9> columns;
      Stencil values;
      int count = 0;
      grid.for_each_entry(i, j, energy.hessian_row(i, j), [&](int k, int l, double value) {
        const int column = grid.nodes.index(k, l);
        if (column != row && (held(row) || held(column)))
          return;
        columns[count] = column;
        values[count++] = value;
      });
      matrix->InsertMyValues(row, count, values.data(), columns.data());
    });
    matrix->FillComplete();
    multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*matrix, multigrid_settings());
  }

  std::unique_ptr<ObstacleProblem> problem;
  Energy &energy;
  Values point;
  bool hessian_is_current = false;
  Epetra_MpiComm communicator{MPI_COMM_SELF};
  Epetra_Map map;
  std::unique_ptr<Epetra_CrsMatrix> matrix;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

} // namespace

std::unique_ptr<ReducedObjective> make_obstacle_objective(const std::string &name, int refinements) {
  return std::make_unique<ObstacleObjective>(std::make_unique<ObstacleProblem>(name, refinements));
}

} // namespace peers
