#pragma once

#include <wsm/fem/evolution.h>

#include "study/field/mesh_settings.h"
#include "study/field/patch_data.h"
#include "study/field/time_series.h"

namespace wsm::internal {

/// One value of the sweep, read and checked.
struct Variant {
  SweepValue sweep;
  MeshPlan plan;
  ProblemFactory make;
  OutputValues values;
  std::optional<FieldModel::Time> time;
  /// The user's own definition of dt, which hides the step's size.
  std::optional<double> own_step_size;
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
  std::string title() const;
  Summary minimise();
  void record(const WarmStart &solution, const std::map<std::string, double> &figures, Json &run);
  void write_fields(const std::vector<NodalField> &fields, Json &run);
  std::vector<bool> mark_cells() const;
  bool refine();

  // Time.
  /// Makes the model of the present cycle, if it has time.
  void choose_steps();
  Model model_of_cycle(int cycle) const;
  void require_horizons_to_fit() const;
  bool has_horizon(Model::Time::Horizon horizon) const {
    return timed_ && timed_->time && timed_->time->horizon == horizon;
  }
  bool is_stepping() const { return has_horizon(Model::Time::Horizon::step); }
  ProblemFactory factory() const;
  /// At each node, of what is stored and handed on.
  int n_stored() const;
  Vector last_step_of(const WarmStart &stored) const;
  /// Returns the last step's summary.
  Summary step_through(Evolution &evolution, TimeSeries &series);
  /// Takes the steps' warnings, and adds to the run's record.
  void finish_series(TimeSeries &series, Summary &summary, std::vector<NodalField> &last_fields);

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
  std::optional<Model> timed_;
  std::shared_ptr<FieldProblem> problem_;
  /// From the mesh before, interpolated to this one; after a run, this mesh's own.
  std::optional<WarmStart> carried_;
  /// The iterate of a run that was stopped.
  std::optional<WarmStart> resumed_;
  /// The latest converged solution on the first mesh, for the next value of the sweep.
  PatchData first_solution_;
  std::vector<double> first_numbers_;
  /// The cells that each adaptive cycle marked.
  std::vector<PatchData> marks_;
  /// Of a run that goes step by step: the record of its steps, and the sum of their error indicators.
  Json steps_;
  std::vector<double> summed_indicators_;
  Json seconds_, coarse_iterations_;
  Stopwatch run_watch_;
};

} // namespace wsm::internal
