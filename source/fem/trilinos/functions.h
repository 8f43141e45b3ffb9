#pragma once

#include "fem/backends.h"

// The members of Trilinos, by the files that define them.
namespace wsm::internal {

std::unique_ptr<Factorisation> amesos_factorisation(const BlockMatrix &matrix,
                                                    const std::vector<unsigned char> &is_held);
std::pair<Vector, bool> aztec_gmres(const MpiCommunicator &communicator, const Gmres::Operator &matrix,
                                    const Vector &right_side, int n_steps, double tolerance);

} // namespace wsm::internal
