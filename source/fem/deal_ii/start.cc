#include "fem/backends.h"

#include <deal.II/base/mpi.h>

#include <optional>

namespace wsm::internal {
namespace {

std::optional<dealii::Utilities::MPI::MPI_InitFinalize> &session() {
  static std::optional<dealii::Utilities::MPI::MPI_InitFinalize> session;
  return session;
}

} // namespace

// PETSc, which deal.II starts too, must not read the program's arguments.
void start_libraries(int &argc, char **&argv) {
  static int n_arguments = std::min(argc, 1);
  session().emplace(n_arguments, argv, 1);
}

void stop_libraries() {
  session().reset();
}

} // namespace wsm::internal
