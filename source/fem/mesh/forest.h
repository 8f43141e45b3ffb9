#pragma once

#include "fem/algebra/mpi_communicator.h"
#include "fem/algebra/sparse_rows.h"
#include "fem/mesh/boundaries.h"

namespace wsm::internal {

/// Names a patch whatever the number of ranks, in checkpoints too: its coarse cell; four times its depth plus the
/// dimension; and two words with the child's number at each depth, in as many bits as there are axes, lowest first.
using PatchKey = std::array<unsigned, 4>;

/// Whether a patch is on p4est's last level, which is 29 in 2D and 18 in 3D.
inline bool is_deepest(const PatchKey &key) {
  return key[1] / 4 >= (key[1] % 4 == 2 ? 29U : 18U);
}

/// A rank's cells of the forest, each carrying a lattice of nodes. Node numbers are global.
struct Patches {
  struct BoundaryFace {
    int patch;
    int face;
    int id;
  };

  int n_owned_nodes = 0;
  std::vector<PatchKey> keys;
  /// 2^dim for each patch.
  std::vector<Point> corners;
  /// The lattice of each patch, x running fastest.
  std::vector<int> nodes;
  std::vector<BoundaryFace> faces;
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

/// deal.II's p4est triangulation and its numbering of nodes, behind an interface without templates.
class Forest {
public:
  static std::unique_ptr<Forest> create(const CoarseMesh &mesh, const Boundaries &boundaries,
                                        const MpiCommunicator &communicator);
  virtual ~Forest() = default;

  virtual std::size_t n_global_patches() const = 0;
  /// Numbers lattices of `intervals` + 1 nodes a side. Hanging nodes are those of Lagrange elements of that degree.
  virtual Patches number_nodes(int intervals) const = 0;
  /// Refines the marked patches, except the deepest, and repartitions. `nodes` are the present lattices, which travel
  /// with the patches.
  virtual Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &nodes, int nodes_per_patch) = 0;
};

} // namespace wsm::internal
