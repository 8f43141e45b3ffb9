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

/// The integrals of a function times each shape function, and of its square, by Gauss's rule.
std::pair<std::vector<double>, double> line_integrals(const Grid &grid, double (*function)(double)) {
  std::vector<double> load(grid.n_cells + 1);
  double square = 0;
  for (int i = 0; i < grid.n_cells; ++i)
    for (const double point : gauss_points) {
      const double value = function((i + point) * grid.h), weight = grid.h / 2;
      load[i] += weight * value * (1 - point);
      load[i + 1] += weight * value * point;
      square += weight * value * value;
    }
  return {load, square};
}

} // namespace

const ControlData *ControlData::find(const std::string &name) {
  const auto bump = [](double x) { return std::sin(M_PI * x); };
  const auto step = [](double x) { return std::abs(x - 0.5) < 0.25 ? 1.0 : 0.0; };
  const auto wave = [](double x) { return std::sin(2 * M_PI * x); };
  const auto rising_wave = [](double x) { return std::sin(2 * M_PI * x) * std::exp(2 * x) / 6; };
  static const std::vector<ControlData> all = {{"control", bump, bump, 1e-4, 0, 9},
                                               {"state_bound", bump, bump, 1e-4, -unbounded, unbounded, 0.5},
                                               {"cheap_control", step, step, 1e-8, -100, 200},
                                               {"sparse_control", rising_wave, wave, 1e-5, -30, 30, unbounded, 1e-3}};
  for (const ControlData &data : all)
    if (data.name == name)
      return &data;
  return nullptr;
}

ControlProblem::ControlProblem(const ControlData &data, int refinements)
    : ControlData(data), grid(0, 1, refinements), target_load(grid.nodes.size()) {
  const auto mass_row = [&](int i, int j, auto add) {
    Patch{i - 1, i + 2, j - 1, j + 2}.for_each([&](int k, int l) {
      if (grid.nodes.contains(k, l))
        add(k, l, line_mass(grid, i, k) * line_mass(grid, j, l));
    });
  };
  mass = assemble(grid.nodes, mass_row);
  lumped_mass = mass * Eigen::VectorXd::Ones(grid.nodes.size());
  stiffness = assemble(grid.nodes, [&](int i, int j, auto add) { grid.for_each_entry(i, j, q1_laplacian, add); });
  source = assemble(grid.nodes, [&](int i, int j, auto add) {
    if (!grid.on_boundary(i, j))
      mass_row(i, j, add);
  });

  const auto along_x = line_integrals(grid, target_x), along_y = line_integrals(grid, target_y);
  grid.nodes.for_each([&](int i, int j) { target_load[grid.nodes.index(i, j)] = along_x.first[i] * along_y.first[j]; });
  target_square = along_x.second * along_y.second;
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
