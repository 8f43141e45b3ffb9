#pragma once

#include "fem/spaces/block_matrix.h"

namespace wsm::internal {

/// The sparse LU factors of a scaled matrix, by MUMPS through Trilinos's Amesos. Where that cannot run, as on a part of
/// the job's ranks, KLU factorises on one rank. All calls are collective.
class Factorisation {
public:
  /// What the factors will take, over all ranks. Both are 0 for KLU, which does not say.
  struct Cost {
    double bytes = 0;
    double operations = 0;
  };

  /// Only analyses the pattern of a square matrix. The entries that `is_held` marks stay zero.
  Factorisation(const BlockMatrix &matrix, const std::vector<unsigned char> &is_held);
  ~Factorisation();

  const std::string &name() const { return name_; }
  const Cost &cost() const { return cost_; }
  /// For each owned entry, a size in its own unit at which all have about the same effect; 0 if it is held.
  const Vector &scales() const { return scales_; }

  /// Factorises at the first call, and refines the solution until the scaled residual has fallen by `reduction`, if it
  /// can. Nothing if the matrix is singular.
  std::optional<Vector> solve(const Covector &f, double reduction, bool is_transposed);

private:
  struct Amesos;

  void scale(const std::vector<unsigned char> &is_held);

  MpiCommunicator communicator_;
  std::unique_ptr<Amesos> amesos_;
  Vector scales_, row_scales_;
  std::string name_ = "KLU";
  Cost cost_;
  std::optional<bool> is_factorised_;
};

} // namespace wsm::internal
