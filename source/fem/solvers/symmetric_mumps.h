#pragma once

#include "core/sparse/assembled_faces.h"
#include "fem/algebra/mpi_communicator.h"

namespace wsm::internal {

/// Whether Trilinos has brought MUMPS.
bool has_symmetric_mumps();

/// MUMPS's L D L^T on all ranks of a communicator. Amesos offers neither that nor the inertia, so MUMPS is called
/// directly. The variables come in blocks of `block_size` with one pattern, which are ordered together. Factorising
/// throws Error, on every rank, if the factors will not fit in memory.
std::shared_ptr<SymmetricFactors> symmetric_mumps(const MpiCommunicator &communicator, int block_size, int dimension);

} // namespace wsm::internal
