#pragma once

#include <wsm/fem/mesh.h>
#include <wsm/study/program.h>

namespace wsm::internal {

/// The meshes of a study, for one value of its sweep.
struct MeshPlan {
  Domain domain;
  Mesh::Options options;
  int refinements = 0;
  int cycles = 1;
  double max_unknowns = 0;
  double marked_share = 0;
  bool solves_coarser_meshes = true;
};

/// The keys that describe the meshes.
class MeshSettings {
public:
  explicit MeshSettings(Parameters &parameters);

  int dimension() const { return static_cast<int>(dimension_.integer(2, 3)); }
  /// The scope holds the definitions.
  MeshPlan plan(const Scope &scope) const;

  /// The mesh before any refinement. Refuses a study whose meshes could not be numbered or held in memory.
  Mesh coarsest_mesh(const MeshPlan &plan, int n_components) const;
  /// Refuses one mesh of so many nodes.
  void require_to_fit(const MeshPlan &plan, double n_nodes, int n_components, bool is_first) const;

private:
  void require_study_to_fit(const MeshPlan &plan, int n_components,
                            const std::function<double(int)> &count_nodes) const;
  void read_box(const Scope &scope, Domain &domain) const;

  Parameter dimension_, shape_, corners_, subdivisions_, radius_, file_, curves_, refinements_, degree_;
  Parameter coarse_to_fine_, cycles_, refinement_, max_unknowns_, marked_share_;
};

} // namespace wsm::internal
