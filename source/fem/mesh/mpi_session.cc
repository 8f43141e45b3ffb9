#include <wsm/fem/mpi_session.h>

#include "fem/backends.h"

namespace wsm {

MpiSession::MpiSession(int &argc, char **&argv) {
  // Run directly, Open MPI would start a daemon, which needs ssh, and probe for networks that one process cannot use.
  if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") && !std::getenv("PMI_RANK")) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    // Lone processes would share one scratch folder, and one that ends may remove it under one that starts.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  internal::start_libraries(argc, argv);
}

MpiSession::~MpiSession() {
  internal::stop_libraries();
}

bool MpiSession::is_root() const {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank == 0;
}

} // namespace wsm
