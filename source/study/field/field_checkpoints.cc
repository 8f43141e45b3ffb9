// A field study's checkpoints. The mesh is not stored: its refinements are repeated.

#include "core/text.h"
#include "fem/mesh/mesh_builder.h"
#include "study/field/field_study.h"

namespace wsm::internal {

namespace {

/// A checkpoint has null for NaN, and an earlier one may lack the list.
std::vector<double> numbers_in(const Json &position, const std::string &key) {
  std::vector<double> numbers;
  for (const Json &number : position.value(key, Json::array()))
    numbers.push_back(number.is_number() ? number.get<double>() : 0);
  return numbers;
}

} // namespace

void FieldStudy::save(const WarmStart &iterate, bool is_finished) {
  const MeshPlan &plan = variant().plan;
  const Json position = {{"sweep", sweep_index_},
                         {"cycle", cycle_},
                         {"is_finished", is_finished},
                         {"multipliers", iterate.multipliers},
                         {"numbers", iterate.numbers},
                         {"first_numbers", first_numbers_},
                         {"coarser_numbers", carried_ ? carried_->numbers : std::vector<double>()},
                         {"steps", steps_},
                         {"cycles", plan.cycles},
                         {"max_unknowns", plan.max_unknowns}};
  files_.save(position, [&](CheckpointWriter *writer) {
    const MpiCommunicator &communicator = level().communicator();
    first_solution_.save(writer, "first-solution", communicator);
    for (std::size_t cycle = 0; cycle < marks_.size(); ++cycle)
      marks_[cycle].save(writer, text("marks-", cycle), communicator);
    PatchData::of_field(level(), iterate.values, n_stored()).save(writer, "solution", communicator);
    if (!is_finished && carried_)
      PatchData::of_field(level(), last_step_of(*carried_), n_components_)
          .save(writer, "coarser-solution", communicator);
    if (is_stepping() && level().is_adaptive)
      PatchData::of_numbers(level(), summed_indicators_).save(writer, "indicators", communicator);
  });
}

bool FieldStudy::lacks_earlier_cycles(const Json &position) const {
  const MeshPlan &plan = variants_[0].plan;
  return position.at("sweep") > 0 &&
         (plan.cycles > position.at("cycles") || plan.max_unknowns > number_at(position, "/max_unknowns"));
}

bool FieldStudy::restore(const Json &position) {
  if (lacks_earlier_cycles(position)) {
    files_.log() << "The sweep's earlier values need more cycles now, so the study starts from its beginning.\n";
    files_.start_afresh();
    return false;
  }
  const bool is_finished = position.at("is_finished");
  const int cycle = position.at("cycle");
  sweep_index_ = position.at("sweep");
  start_mesh();
  std::optional<Format1Patches> format_1;
  if (files_.resumed_format() == 1)
    format_1.emplace(mesh_->builder().coarse_mesh());
  const auto load = [&](const std::string &name) {
    return PatchData::load(files_.resumed_file(), name, level(), format_1);
  };

  // A first run that never stepped has nothing to keep, and may have been stopped on a much coarser mesh.
  steps_ = position.value("steps", Json());
  const bool has_stepped = steps_.is_null() ? files_.journal().n_iterations() > 0 : steps_["steps_done"] > 0;
  const bool starts_again = !is_finished && cycle == 0 && !has_stepped;
  if (!is_finished)
    files_.journal().reopen_run(starts_again);
  if (starts_again)
    approach_first_mesh();
  while (mesh_->refinements() < variant().plan.refinements)
    mesh_->refine();
  first_solution_ = load("first-solution");
  first_numbers_ = numbers_in(position, "first_numbers");
  if (starts_again)
    return false;

  for (; cycle_ < cycle; ++cycle_)
    if (level().is_adaptive)
      mesh_->refine(marks_.emplace_back(load(text("marks-", cycle_))).to_marks(level()));
    else
      mesh_->refine();
  choose_steps();
  if (is_stepping() && level().is_adaptive)
    summed_indicators_ = load("indicators").to_numbers(level());
  const std::optional<Vector> u = load("solution").to_field(level(), n_stored());
  if (!u)
    throw Error(files_.directory().string() +
                ": the checkpoint does not fit the mesh. Run without --resume to start again.");
  seconds_ = {{"mesh", run_watch_.seconds()}, {"coarse_solves", 0.0}};

  const WarmStart stored{n_stored(), *u, {}, numbers_in(position, "multipliers"), numbers_in(position, "numbers")};
  if (is_finished && is_stepping()) {
    carried_ = stored;
    return true;
  }
  if (is_finished) {
    problem_ = factory()(*mesh_);
    Summary saved;
    saved.solution = problem_->pack(stored);
    saved.multipliers = stored.multipliers;
    carried_ = problem_->hand_on(saved);
    return true;
  }
  resumed_ = stored;
  if (const std::optional<Vector> coarser = load("coarser-solution").to_field(level(), n_components_))
    carried_ = {n_components_, *coarser, {}, {}, numbers_in(position, "coarser_numbers")};
  return false;
}

} // namespace wsm::internal
