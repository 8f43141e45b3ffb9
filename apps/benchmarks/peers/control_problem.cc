#include "control_problem.h"

#include <cmath>

namespace peers {
namespace {

/// Entry (i, k) of the one-dimensional mass matrix, for neighbours or equal nodes.
double line_mass(const Grid &grid, int i, int k) {
  return grid.h / 6 * (i != k ? 1 : i == 0 || i == grid.n_cells ? 2 : 4);
}

/// `fill_row(i, j, add)` calls `add(k, l, value)` in the order of the columns.
template <typename Function>
ControlProblem::Matrix assemble(const Patch &nodes, Function fill_row) {
  ControlProblem::Matrix matrix(nodes.size(), nodes.size());
  matrix.reserve(9 * nodes.size());
  nodes.for_each([&](int i, int j) {
    const int row = nodes.index(i, j);
    matrix.startVec(row);
    fill_row(i, j, [&](int k, int l, double value) { matrix.insertBack(row, nodes.index(k, l)) = value; });
  });
  matrix.finalize();
  return matrix;
}

} // namespace

ControlProblem::ControlProblem(int refinements) : grid(0, 1, refinements), target_load(grid.nodes.size()) {
  const auto mass_row = [&](int i, int j, auto add) {
    Patch{i - 1, i + 2, j - 1, j + 2}.for_each([&](int k, int l) {
      if (grid.nodes.contains(k, l))
        add(k, l, line_mass(grid, i, k) * line_mass(grid, j, l));
    });
  };
  mass = assemble(grid.nodes, mass_row);
  stiffness = assemble(grid.nodes, [&](int i, int j, auto add) { grid.for_each_entry(i, j, q1_laplacian, add); });
  source = assemble(grid.nodes, [&](int i, int j, auto add) {
    if (!grid.on_boundary(i, j))
      mass_row(i, j, add);
  });

  // The target sin(pi x) sin(pi y) and the Gauss rule are both products.
  std::vector<double> line_load(grid.n_cells + 1);
  double line_square = 0;
  for (int i = 0; i < grid.n_cells; ++i)
    for (const double point : gauss_points) {
      const double sine = std::sin(M_PI * (i + point) * grid.h), weight = grid.h / 2;
      line_load[i] += weight * sine * (1 - point);
      line_load[i + 1] += weight * sine * point;
      line_square += weight * sine * sine;
    }
  grid.nodes.for_each([&](int i, int j) { target_load[grid.nodes.index(i, j)] = line_load[i] * line_load[j]; });
  target_square = line_square * line_square;
}

void ControlProblem::solve_mass(double *values) const {
  // The matrix is a Kronecker product: eliminate the tridiagonal factor along columns, then along rows.
  const int n = grid.n_cells + 1;
  const double neighbour = line_mass(grid, 0, 1);
  std::vector<double> pivots(n, line_mass(grid, 0, 0));
  for (int i = 1; i < n; ++i)
    pivots[i] = line_mass(grid, i, i) - neighbour * neighbour / pivots[i - 1];

  Eigen::Map<Eigen::MatrixXd> field(values, n, n);
  for (int direction = 0; direction < 2; ++direction) {
    for (int i = 1; i < n; ++i)
      field.col(i) -= neighbour / pivots[i - 1] * field.col(i - 1);
    field.col(n - 1) /= pivots[n - 1];
    for (int i = n - 2; i >= 0; --i)
      field.col(i) = (field.col(i) - neighbour * field.col(i + 1)) / pivots[i];
    field.transposeInPlace();
  }
}

} // namespace peers
