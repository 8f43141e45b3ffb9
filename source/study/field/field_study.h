#pragma once

#include <wsm/fem/field_problem.h>

#include "study/field/mesh_settings.h"
#include "study/field/output_values.h"
#include "study/field/patch_data.h"
#include "study/results/study_files.h"

namespace wsm::internal {

/// One value of the sweep, read and checked.
struct Variant {
  SweepValue sweep;
  MeshPlan plan;
  ProblemFactory make;
  OutputValues values;
};

/// The loop over a sweep's values and, for each, over the meshes.
class FieldStudy {
public:
  FieldStudy(StudyFiles &files, const MeshSettings &settings, std::vector<Variant> variants, int n_components,
             bool writes_fields);
  void run();

private:
  enum class Outcome { goes_on, ends_cycles, stops };

  void start_mesh();
  void approach_first_mesh();
  Outcome solve_here();
  void record(const WarmStart &solution, const std::map<std::string, double> &figures, Json &run);
  void write_fields(const std::vector<NodalField> &fields, Json &run);
  std::vector<bool> mark_cells() const;
  bool refine();

  // Checkpoints.
  void save(const WarmStart &iterate, bool is_finished);
  /// Rebuilds the saved mesh. Returns whether its run had finished.
  bool restore(const Json &position);
  bool lacks_earlier_cycles(const Json &position) const;

  const Variant &variant() const { return variants_[sweep_index_]; }
  const Level &level() const { return *mesh_->level(); }
  std::size_t n_unknowns() const { return mesh_->n_nodes() * n_components_; }

  StudyFiles &files_;
  const MeshSettings &settings_;
  std::vector<Variant> variants_;
  int n_components_;
  bool writes_fields_;

  std::size_t sweep_index_ = 0;
  int cycle_ = 0;
  std::optional<Mesh> mesh_;
  std::unique_ptr<FieldProblem> problem_;
  /// From the mesh before, interpolated to this one; after a run, this mesh's own.
  std::optional<WarmStart> carried_;
  /// The iterate of a run that was stopped.
  std::optional<WarmStart> resumed_;
  /// The latest converged solution on the first mesh, for the next value of the sweep.
  PatchData first_solution_;
  std::vector<double> first_numbers_;
  /// The cells that each adaptive cycle marked.
  std::vector<PatchData> marks_;
  Json seconds_, coarse_iterations_;
  Stopwatch run_watch_;
};

} // namespace wsm::internal
