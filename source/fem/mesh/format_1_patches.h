#pragma once

#include "fem/coarse_mesh.h"
#include "fem/mesh/patch_key.h"

namespace wsm::internal {

/// Translates the patches of a checkpoint of format 1. It named a coarse cell by its tree in p4est, and stored lattices
/// in the directions of aligned cells, whatever the mesh.
class Format1Patches {
public:
  /// The mesh must outlive it.
  explicit Format1Patches(const CoarseMesh &mesh);

  /// Turns a stored key, and its lattice of `side` nodes a side with `width` numbers in all, into today's.
  void translate(PatchKey &key, double *lattice, int side, std::size_t width) const;

private:
  const CoarseMesh &mesh_;
  CoarseMesh aligned_;
  std::vector<int> cell_of_tree_;
};

} // namespace wsm::internal
