#pragma once

#include <wsm/fem/model.h>

namespace wsm {

namespace internal {
class ModelProblem;
} // namespace internal

/// A model with time, solved step by step. Each step starts from the one before and its working set, and keeps the
/// matrices and preconditioners that have not changed. All calls are collective.
///
///     for (Evolution evolution(mesh, model); !evolution.is_finished();)
///       if (evolution.advance().status != Status::converged)
///         break;
class Evolution {
public:
  /// Throws Error unless the model has time, with the horizon `step`, and suits the mesh.
  Evolution(const Mesh &mesh, const Model &model);

  /// The number of steps that are done.
  int step() const { return step_; }
  double time() const { return time_.after(step_); }
  bool is_finished() const { return step_ == time_.steps; }

  /// Solves the next step, which is done only if it converges. Otherwise the message gives its time, as does an Error
  /// about its data.
  Summary advance(Options options = {});

  /// The unknowns and states at time().
  std::vector<NodalField> fields() const;
  /// The same as they are stored, and the way back from there.
  const WarmStart &reached() const { return reached_; }
  void go_on_from(int step, WarmStart reached);
  /// That of the step that was last tried, for its multipliers and errors.
  std::shared_ptr<FieldProblem> problem() const;

private:
  Model::Time time_;
  std::shared_ptr<internal::ModelProblem> problem_;
  int step_ = 0;
  WarmStart reached_;
};

} // namespace wsm
