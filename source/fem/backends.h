#pragma once

#include "core/sparse/assembled_faces.h"
#include "fem/mesh/forest.h"
#include "fem/solvers/factorisation.h"
#include "fem/solvers/gmres.h"

// All that is taken from deal.II, Trilinos and MUMPS. Loading their 200 libraries takes longer than solving a small
// problem, so the programs define the functions at the end to load them when they are first needed. For anyone else,
// fem/deal_ii, fem/trilinos and fem/mumps define them.
namespace wsm::internal {

struct Projectors;

struct DealII {
  /// deal.II's triangulation on p4est. Its set-up takes far more than linear time in the number of coarse cells.
  std::unique_ptr<Forest> (*distributed_forest)(const CoarseMesh &mesh, const MpiCommunicator &communicator);
  /// deal.II's serial triangulation, whole on every rank.
  std::unique_ptr<Forest> (*replicated_forest)(const CoarseMesh &mesh, const MpiCommunicator &communicator);
  /// Turns the cells so that neighbours agree on the direction of their edges, as deal.II needs. Throws Error if the
  /// cells do not fit together.
  void (*align_edges)(CoarseMesh &mesh);
  /// The cells of an aligned mesh in the order of p4est's trees. As slow as the distributed forest's set-up.
  std::vector<int> (*cells_of_trees)(const CoarseMesh &mesh);
};

/// All calls are collective.
struct Trilinos {
  /// Takes the owned entries of a right side, and fills those of an approximate solution.
  using Cycle = std::function<void(const double *b, double *x)>;

  /// Only analyses the pattern of a square matrix. The entries that `is_held` marks stay zero.
  std::unique_ptr<Factorisation> (*factorisation)(const BlockMatrix &matrix, const std::vector<unsigned char> &is_held);
  /// At most so many steps of GMRES from 0, for a right side of length 1. Also returns whether they met the tolerance.
  std::pair<Vector, bool> (*gmres)(const MpiCommunicator &communicator, const Gmres::Operator &matrix,
                                   const Vector &right_side, int n_steps, double tolerance);
  /// Smoothed aggregation for the projected matrix, with that share of its diagonal added. `modes` holds `n_modes`
  /// vectors of low energy one after another; without any, they are the constants.
  Cycle (*aggregation)(const Matrix &matrix, const Projectors &projectors, double regularisation,
                       std::vector<double> modes, int n_modes);
};

struct Mumps {
  /// As symmetric_mumps().
  std::shared_ptr<SymmetricFactors> (*symmetric_factors)(const MpiCommunicator &communicator, int block_size,
                                                         int dimension);
};

/// Throw Error if the libraries cannot be loaded.
const DealII &deal_ii();
const Trilinos &trilinos();
const Mumps &mumps();
/// Starts MPI and what is linked to it, and stops them.
void start_libraries(int &argc, char **&argv);
void stop_libraries();

} // namespace wsm::internal
