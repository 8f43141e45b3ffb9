#pragma once

#include <memory>
#include <vector>

class Epetra_CrsMatrix;

namespace ML_Epetra {
class MultiLevelPreconditioner;
}

namespace wsm::internal {

/// One symmetric cycle of Trilinos's smoothed aggregation, for matrices that have no coarser mesh.
class AlgebraicMultigrid {
public:
  /// `modes` holds the vectors of low energy one after another. If it is empty, they are the constants.
  AlgebraicMultigrid(std::unique_ptr<Epetra_CrsMatrix> matrix, int n_components, std::vector<double> modes,
                     int n_modes);
  ~AlgebraicMultigrid();

  /// On owned entries.
  void apply(const double *b, double *x) const;

private:
  std::unique_ptr<Epetra_CrsMatrix> matrix_;
  std::vector<double> modes_;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> cycle_;
};

} // namespace wsm::internal
