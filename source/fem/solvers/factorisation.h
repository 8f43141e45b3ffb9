#pragma once

#include "fem/algebra/matrix.h"

#include <optional>

namespace wsm::internal {

/// The sparse LU factors of a matrix with some entries held at zero, by MUMPS through Trilinos's Amesos. Where that
/// cannot run, as on a part of the job's ranks, KLU factorises on one rank. All calls are collective.
class Factorisation {
public:
  /// What the factors will take, over all ranks. Both are 0 for KLU, which does not say.
  struct Cost {
    double bytes = 0;
    double operations = 0;
  };

  /// Only analyses the pattern. `is_held` has an entry for each owned one.
  Factorisation(const Matrix &matrix, const std::vector<unsigned char> &is_held);
  ~Factorisation();

  const std::string &name() const { return name_; }
  const Cost &cost() const { return cost_; }
  /// Factorises at the first call. Nothing if the matrix is singular.
  std::optional<Vector> solve(const Covector &f, bool is_transposed);

private:
  struct Amesos;

  MpiCommunicator communicator_;
  std::unique_ptr<Amesos> amesos_;
  std::string name_ = "KLU";
  Cost cost_;
  std::optional<bool> is_factorised_;
};

} // namespace wsm::internal
