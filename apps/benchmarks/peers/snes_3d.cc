// PETSc SNESVI on problems/cube.prm, set up as in the plane.
#include "snes_solve.h"

namespace {

using peers::check;

constexpr const char *options = "-snes_type vinewtonrsls -snes_atol 1e-4 -ksp_type preonly -pc_type mg "
                                "-mg_levels_ksp_type richardson";
constexpr double load = 20;
/// The trilinear stiffness over h, by the number of axes along which two nodes differ.
constexpr std::array<double, 4> stencil = {8.0 / 3, 0, -1.0 / 6, -1.0 / 12};

class CubeLevel {
public:
  CubeLevel(int refinements, const CubeLevel *coarser) : n_cells(1 << refinements), h(1.0 / n_cells) {
    if (coarser) {
      check(DMRefine(coarser->dm, PETSC_COMM_WORLD, &dm));
    } else {
      check(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX,
                         n_cells + 1, n_cells + 1, n_cells + 1, 1, 1, PETSC_DECIDE, 1, 1, nullptr, nullptr, nullptr,
                         &dm));
      check(DMSetUp(dm));
    }
    check(DMDAGetLocalInfo(dm, &info));
    for (Vec *vector : {&solution, &lower, &upper})
      check(DMCreateGlobalVector(dm, vector));
    check(DMSetMatrixPreallocateOnly(dm, PETSC_TRUE));
    check(DMCreateMatrix(dm, &hessian));
    assemble();
    update(lower, [&](double &entry, int i, int j, int k) { entry = on_boundary(i, j, k) ? 0 : PETSC_NINFINITY; });
    update(upper, [&](double &entry, int i, int j, int k) { entry = on_boundary(i, j, k) ? 0 : 0.5 + 0.2 * i * h; });
    if (coarser) {
      Mat interpolation = nullptr;
      check(DMCreateInterpolation(coarser->dm, dm, &interpolation, nullptr));
      check(MatInterpolate(interpolation, coarser->solution, solution));
      check(MatDestroy(&interpolation));
    }
    check(VecMedian(lower, solution, upper, solution));
  }
  CubeLevel(const CubeLevel &) = delete;
  CubeLevel &operator=(const CubeLevel &) = delete;
  ~CubeLevel() {
    for (Vec *vector : {&solution, &lower, &upper})
      VecDestroy(vector);
    MatDestroy(&hessian);
    DMDestroy(&dm);
  }

  void gradient(Vec u, Vec result, double at_boundary) const {
    check(MatMult(hessian, u, result));
    update(result, [&](double &entry, int i, int j, int k) {
      entry = on_boundary(i, j, k) ? at_boundary : entry - load * h * h * h;
    });
  }
  /// The matrix is constant.
  void assemble_hessian(Vec) const {}

  /// Overwrites the lower bound.
  double energy() const {
    double product = 0, sum = 0;
    check(MatMult(hessian, solution, lower));
    check(VecDot(solution, lower, &product));
    check(VecSum(solution, &sum));
    return product / 2 - load * h * h * h * sum;
  }
  int n_nodes() const { return info.mx * info.my * info.mz; }

  DM dm = nullptr;
  Vec solution = nullptr, lower = nullptr, upper = nullptr;
  Mat hessian = nullptr;

private:
  bool on_boundary(int i, int j, int k) const { return std::min({i, j, k}) == 0 || std::max({i, j, k}) == n_cells; }

  /// The ranks own horizontal slabs.
  template <class Visit>
  void for_each_node(const Visit &visit) const {
    for (int k = info.zs; k < info.zs + info.zm; ++k)
      for (int j = 0; j <= n_cells; ++j)
        for (int i = 0; i <= n_cells; ++i)
          visit(i, j, k);
  }

  template <class Change>
  void update(Vec vector, const Change &change) const {
    double *entries = nullptr;
    check(VecGetArray(vector, &entries));
    for_each_node([&, next = entries](int i, int j, int k) { change(next[index(i, j, k - info.zs)], i, j, k); });
    check(VecRestoreArray(vector, &entries));
  }

  int index(int i, int j, int k) const { return i + info.mx * (j + info.my * k); }

  void assemble() {
    for_each_node([&](int i, int j, int k) {
      std::array<PetscInt, 27> columns;
      std::array<double, 27> values;
      PetscInt count = 0;
      for (int place = 0; place < 27; ++place) {
        const int a = place % 3 - 1, b = place / 3 % 3 - 1, c = place / 9 - 1, n_axes = a * a + b * b + c * c;
        if (n_axes == 0 || (n_axes > 1 && !on_boundary(i, j, k) && !on_boundary(i + a, j + b, k + c))) {
          columns[count] = index(i + a, j + b, k + c);
          values[count++] = h * stencil[n_axes];
        }
      }
      const PetscInt row = index(i, j, k);
      check(MatSetValues(hessian, 1, &row, count, columns.data(), values.data(), INSERT_VALUES));
    });
    check(MatAssemblyBegin(hessian, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(hessian, MAT_FINAL_ASSEMBLY));
  }

  int n_cells;
  double h;
  DMDALocalInfo info{};
};

} // namespace

int main(int argc, char **argv) {
  return peers::run(argc, argv, [&](const peers::Command &command) {
    if (command.problem != "cube" || command.refinements > 8)
      throw std::invalid_argument("the problem must be cube, with at most 8 refinements");
    check(PetscOptionsInsertString(nullptr, options));
    check(PetscInitialize(&argc, &argv, nullptr, nullptr));
    std::unique_ptr<CubeLevel> level;
    int iterations = 0;
    for (int refinements = peers::coarsest_refinements; refinements <= command.refinements; ++refinements) {
      level = std::make_unique<CubeLevel>(refinements, level.get());
      iterations = peers::solve_by_snes(*level);
    }
    const peers::Result result{level->energy(), iterations, level->n_nodes()};
    if (PetscGlobalRank == 0)
      peers::print(result);
    level.reset();
    check(PetscFinalize());
  });
}
