#include "fem/solvers/symmetric_mumps.h"

#include "fem/backends.h"

#include <Amesos_config.h>

namespace wsm::internal {

bool has_symmetric_mumps() {
#ifdef HAVE_AMESOS_MUMPS
  return true;
#else
  return false;
#endif
}

std::shared_ptr<SymmetricFactors> symmetric_mumps(const MpiCommunicator &communicator, int block_size, int dimension) {
  std::shared_ptr<SymmetricFactors> factors = mumps().symmetric_factors(communicator, block_size, dimension);
  factors->of_sources = mumps().symmetric_factors(communicator, 1, dimension);
  return factors;
}

} // namespace wsm::internal
