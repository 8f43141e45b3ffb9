#include <wsm/fem/assembled_problem.h>

#include "fem_testing.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

using namespace wsm;

BOOST_AUTO_TEST_SUITE(assembled_problems)

// A string under the load 2, held at 1/16 at both ends, lies on the floor between 1/4 and 3/4. Differences are exact
// for its parabolas. An exchange alone would release one node of the 4,096 on each side and face.
BOOST_AUTO_TEST_CASE(a_users_trilinos_matrix_with_bounds) {
  constexpr int n = 8191;
  constexpr double h = 1.0 / (n + 1);
  const Epetra_Map rows(n, 0, Epetra_MpiComm(MPI_COMM_WORLD));
  Epetra_CrsMatrix matrix(Copy, rows, 3);
  Covector load(rows.NumMyElements(), -2 * h);
  for (int i = 0; i < rows.NumMyElements(); ++i)
    for (int column = rows.GID(i) - 1; column <= rows.GID(i) + 1; ++column)
      if (const double entry = (column == rows.GID(i) ? 2 : -1) / h; column >= 0 && column < n)
        matrix.InsertGlobalValues(rows.GID(i), 1, &entry, &column);
      else
        load[i] -= entry / 16;
  matrix.FillComplete();

  AssembledProblem problem(matrix, load, {Vector(load.size(), 0)});
  const Summary summary = solve(problem, Vector(load.size(), 0), testing::watched());
  BOOST_TEST(to_string(summary.status) == "converged");
  BOOST_TEST(summary.last.number <= 5);
  BOOST_TEST(summary.last.linear_iterations < 800);
  for (int i = 0; i < rows.NumMyElements(); ++i)
    BOOST_TEST(std::abs(summary.solution[i] -
                        std::pow(std::max(std::abs((rows.GID(i) + 1) * h - 0.5) - 0.25, 0.0), 2)) <= 1e-8);
}

BOOST_AUTO_TEST_SUITE_END()
