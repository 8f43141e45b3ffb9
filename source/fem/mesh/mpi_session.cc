#include <wsm/fem/mpi_session.h>

#include <deal.II/base/mpi.h>

#include <optional>

namespace wsm {
namespace {

std::optional<dealii::Utilities::MPI::MPI_InitFinalize> &session() {
  static std::optional<dealii::Utilities::MPI::MPI_InitFinalize> session;
  return session;
}

} // namespace

MpiSession::MpiSession(int &argc, char **&argv) {
  // Run directly, Open MPI would start a daemon, which needs ssh, and probe for networks that one process cannot use.
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") && !std::getenv("PMI_RANK")) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  // PETSc, which deal.II starts too, must not read the program's arguments.
  static int n_arguments = std::min(argc, 1);
  session().emplace(n_arguments, argv, 1);
}

MpiSession::~MpiSession() {
  session().reset();
}

bool MpiSession::is_root() const {
  return dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
}

} // namespace wsm
