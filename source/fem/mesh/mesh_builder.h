#pragma once

#include "fem/mesh/build_level.h"

namespace wsm::internal {

/// The forest with its finest level.
class MeshBuilder {
public:
  MeshBuilder(const Domain &domain, const Mesh::Options &options);

  void refine_uniformly();
  void refine(const std::vector<bool> &marked);

  const std::shared_ptr<const Level> &level() const { return level_; }
  const CoarseMesh &coarse_mesh() const;
  int refinements() const { return refinements_; }
  /// About how many nodes there would be after this many more uniform refinements; exact for a box.
  double estimate_nodes(int more_refinements) const;
  /// The same after splitting these patches, without the nodes that boundaries and changes of level add.
  double estimate_nodes(const std::vector<bool> &marked) const;

private:
  void build(int patch_size, const Ancestry *ancestry);
  std::vector<int> global_patch_nodes() const;

  Domain domain_;
  Mesh::Options options_;
  MpiCommunicator communicator_;
  std::shared_ptr<const Geometry> geometry_;
  std::unique_ptr<Forest> forest_;
  std::shared_ptr<const Level> level_;
  int refinements_ = 0;
};

} // namespace wsm::internal
