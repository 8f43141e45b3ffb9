#pragma once

#include "fem/algebra/mpi_communicator.h"
#include "fem/algebra/sparse_rows.h"
#include "fem/coarse_mesh.h"
#include "fem/mesh/patch_key.h"

namespace wsm::internal {

/// A rank's cells of the forest, each carrying a lattice of nodes. Node numbers are global.
struct Patches {
  int n_owned_nodes = 0;
  std::vector<PatchKey> keys;
  /// The lattice of each patch, x running fastest.
  std::vector<int> nodes;
  /// The hanging ones among these nodes, and what each is interpolated from.
  std::vector<int> hanging_nodes;
  SparseRows hanging_rows;
};

/// Where each patch comes from.
struct Ancestry {
  /// Which child of its ancestor the patch is, or -1 if it is the same patch.
  std::vector<int> child;
  /// The ancestor's lattice, for each patch.
  std::vector<int> nodes;
  /// Whether every ancestor on this rank was this rank's.
  bool is_local = true;
};

/// The trees of patches that grow from the coarse cells, and their partition among the ranks.
class Forest {
public:
  /// Whether a file's cells are turned as deal.II needs them; those of the built-in shapes are so already. It must not
  /// depend on the ranks, because checkpoints store lattices in the directions of the cells.
  static bool needs_aligned_edges(const CoarseMesh &mesh, bool is_adaptive);
  /// Chooses among the two below and deal.II's, which all give the same patches.
  static std::unique_ptr<Forest> create(const CoarseMesh &mesh, bool is_from_file, bool is_adaptive, int degree,
                                        const MpiCommunicator &communicator);
  virtual ~Forest() = default;

  virtual std::size_t n_global_patches() const = 0;
  /// Numbers lattices of `intervals` + 1 nodes a side. Hanging nodes are those of Lagrange elements of that degree.
  virtual Patches number_nodes(int intervals) const = 0;
  /// Refines the marked patches, except the deepest, and repartitions. `nodes` are the present lattices, which travel
  /// with the patches.
  virtual Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &nodes, int nodes_per_patch) = 0;
};

/// A plain list of patches, which can only be refined all at once. Every rank knows the corners of all.
std::unique_ptr<Forest> conforming_forest(const CoarseMesh &mesh, const MpiCommunicator &communicator);

/// The same with leaves that can be refined one by one, for lattices of one interval.
std::unique_ptr<Forest> linear_forest(const CoarseMesh &mesh, const MpiCommunicator &communicator);

/// The cells along Morton's curve, on which neighbours are mostly close.
std::vector<int> cells_along_curve(const CoarseMesh &mesh);

} // namespace wsm::internal
