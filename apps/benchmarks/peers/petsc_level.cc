#include "petsc_level.h"

#include <stdexcept>

namespace peers {
namespace {

/// A vector's owned entries, writable while this object lives.
class Entries {
public:
  Entries(Vec vector, const Patch &owned) : field{nullptr, owned}, vector(vector) {
    check(VecGetArray(vector, &field.data));
  }
  ~Entries() { VecRestoreArray(vector, &field.data); }

  Field<double> field;

private:
  Vec vector;
};

DM coarsest_dm(const std::string &name, const Grid &grid) {
  const DMDAStencilType stencil = name == "ball_five_point" ? DMDA_STENCIL_STAR : DMDA_STENCIL_BOX;
  // Horizontal strips keep grid rows whole, and need none of the corner ghosts that a star does not exchange.
  DM dm = nullptr;
  check(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, stencil, grid.n_cells + 1, grid.n_cells + 1,
                     1, PETSC_DECIDE, 1, 1, nullptr, nullptr, &dm));
  check(DMSetUp(dm));
  return dm;
}

} // namespace

void check(PetscErrorCode code) {
  if (code != 0)
    throw std::runtime_error("PETSc failed with error " + std::to_string(code));
}

PetscLevel::PetscLevel(const std::string &name, int refinements, const PetscLevel *coarser)
    : problem(name, refinements) {
  if (coarser)
    check(DMRefine(coarser->dm, PETSC_COMM_WORLD, &dm));
  else
    dm = coarsest_dm(name, problem.grid);

  DMDALocalInfo info;
  check(DMDAGetLocalInfo(dm, &info));
  owned = {info.xs, info.xs + info.xm, info.ys, info.ys + info.ym};
  ghosted = {info.gxs, info.gxs + info.gxm, info.gys, info.gys + info.gym};
  ghosted_values.resize(ghosted.size());
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, ghosted.size(), ghosted_values.data(), &ghosted_vector));
  for (Vec *vector : {&solution, &lower, &upper})
    check(DMCreateGlobalVector(dm, vector));
  check(DMSetMatrixPreallocateOnly(dm, PETSC_TRUE));
  check(DMCreateMatrix(dm, &hessian));
  problem.bounds(Entries(lower, owned).field, Entries(upper, owned).field);

  if (coarser) {
    Mat interpolation = nullptr;
    check(DMCreateInterpolation(coarser->dm, dm, &interpolation, nullptr));
    check(MatInterpolate(interpolation, coarser->solution, solution));
    check(MatDestroy(&interpolation));
  }
  check(VecMedian(lower, solution, upper, solution));
}

PetscLevel::~PetscLevel() {
  for (Vec *vector : {&solution, &lower, &upper, &ghosted_vector})
    VecDestroy(vector);
  MatDestroy(&hessian);
  DMDestroy(&dm);
}

Field<const double> PetscLevel::with_ghosts(Vec u) {
  check(DMGlobalToLocal(dm, u, INSERT_VALUES, ghosted_vector));
  return {ghosted_values.data(), ghosted};
}

double PetscLevel::value(Vec u) {
  double sum = problem.energy->value(with_ghosts(u), owned);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return sum;
}

void PetscLevel::gradient(Vec u, Vec result, double at_boundary) {
  const Entries entries(result, owned);
  problem.energy->gradient(with_ghosts(u), entries.field);
  owned.for_each([&](int i, int j) {
    if (problem.grid.on_boundary(i, j))
      entries.field(i, j) = at_boundary;
  });
}

void PetscLevel::assemble_hessian(Vec u) {
  if (hessian_is_final)
    return;
  problem.energy->update_hessian(with_ghosts(u), owned);
  const bool constant = problem.energy->is_quadratic();
  owned.for_each([&](int i, int j) {
    std::array<PetscInt, 9> columns;
    Stencil values;
    PetscInt count = 0;
    problem.grid.for_each_entry(i, j, problem.energy->hessian_row(i, j), [&](int k, int l, double value) {
      if (constant && value == 0)
        return;
      columns[count] = ghosted.index(k, l);
      values[count++] = value;
    });
    const PetscInt row = ghosted.index(i, j);
    check(MatSetValuesLocal(hessian, 1, &row, count, columns.data(), values.data(), INSERT_VALUES));
  });
  check(MatAssemblyBegin(hessian, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(hessian, MAT_FINAL_ASSEMBLY));
  hessian_is_final = constant;
}

int run_petsc(int argc, char **argv, const char *options, int (*solve)(PetscLevel &)) {
  return run(argc, argv, [&](const Command &command) {
    // Options set before initialisation yield to those on the command line.
    check(PetscOptionsInsertString(nullptr, options));
    check(PetscInitialize(&argc, &argv, nullptr, nullptr));
    std::unique_ptr<PetscLevel> level;
    int iterations = 0;
    for (int refinements = coarsest_refinements; refinements <= command.refinements; ++refinements) {
      level = std::make_unique<PetscLevel>(command.problem, refinements, level.get());
      iterations = solve(*level);
    }
    const Result result{level->value(level->solution), iterations, level->problem.grid.nodes.size()};
    PetscMPIInt rank = 0;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    if (rank == 0)
      print(result);
    level.reset();
    check(PetscFinalize());
  });
}

} // namespace peers
