// An ordinary deal.II program for Poisson's equation, with hanging nodes. The lines between "Added" and "End" give it
// an obstacle, and take the place of its linear solver.
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/numerics/vector_tools.h>

// Added
#include <wsm/fem/deal_ii.h>
// End

using namespace dealii;

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(mesh, -1, 1, true);
  mesh.refine_global(5);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center()[1] > 0)
      cell->set_refine_flag();
  mesh.execute_coarsening_and_refinement();

  const FE_Q<2> element(1);
  DoFHandler<2> handler(mesh);
  handler.distribute_dofs(element);
  const IndexSet &owned = handler.locally_owned_dofs();
  AffineConstraints<double> constraints(DoFTools::extract_locally_relevant_dofs(handler));
  DoFTools::make_hanging_node_constraints(handler, constraints);
  for (const types::boundary_id side : {0, 1})
    VectorTools::interpolate_boundary_values(handler, side, Functions::ConstantFunction<2>(0.25), constraints);
  constraints.close();

  TrilinosWrappers::SparsityPattern pattern(owned, MPI_COMM_WORLD);
  DoFTools::make_sparsity_pattern(handler, pattern, constraints, false);
  pattern.compress();
  TrilinosWrappers::SparseMatrix matrix(pattern);
  TrilinosWrappers::MPI::Vector right_side(owned, MPI_COMM_WORLD), solution(owned, MPI_COMM_WORLD);

  FEValues<2> values(element, QGauss<2>(2), update_values | update_gradients | update_JxW_values);
  std::vector<types::global_dof_index> dofs(4);
  for (const auto &cell : handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    FullMatrix<double> cell_matrix(4, 4);
    Vector<double> cell_load(4);
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices()) {
        cell_load(i) += -2 * values.shape_value(i, q) * values.JxW(q);
        for (const unsigned j : values.dof_indices())
          cell_matrix(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
      }
    cell->get_dof_indices(dofs);
    constraints.distribute_local_to_global(cell_matrix, cell_load, dofs, matrix, right_side);
  }
  matrix.compress(VectorOperation::add);
  right_side.compress(VectorOperation::add);

  // Added
  TrilinosWrappers::MPI::Vector floor(owned, MPI_COMM_WORLD);
  VectorTools::interpolate(handler, Functions::ZeroFunction<2>(), floor);
  wsm::BoundedSystem system{matrix, right_side, constraints};
  system.lower_bound = &floor;
  const wsm::Summary summary = wsm::solve(system, solution);
  // End

  // The membrane lies on the floor for |x| < 0.5.
  const ScalarFunctionFromFunctionObject<2> exact(
      [](const Point<2> &p) { return std::pow(std::max(std::abs(p[0]) - 0.5, 0.0), 2); });
  TrilinosWrappers::MPI::Vector difference(owned, MPI_COMM_WORLD);
  VectorTools::interpolate(handler, exact, difference);
  const double error = (difference -= solution).linfty_norm();
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << summary.message << "\nThe nodal error is " << error << '\n';
  return summary.status == wsm::Status::converged && error < 2e-3 ? 0 : 1;
}
