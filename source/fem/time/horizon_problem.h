#pragma once

#include "fem/model/model_problem.h"
#include "fem/time/reduced_horizon.h"

namespace wsm::internal {

/// What a study needs of a horizon besides the optimiser's view of it. What it hands on has the components of all steps
/// at each node, step by step, and likewise the numbers. A start may have fewer steps, each of which then serves for
/// several.
class HorizonProblem : public ReducedHorizon {
public:
  HorizonProblem(const Mesh &mesh, Model model);

  int n_components() const override { return carrier_.n_components() * space_.n_steps(); }
  bool fills_domain(int component) const override { return carrier_.fills_domain(component % carrier_.n_components()); }
  bool has_initial_guess() const override { return guesses_unknowns(variables_, model_); }
  Vector initial_guess() override;
  WarmStart unpack(const Vector &q) const override;
  Vector pack(const WarmStart &stored) override { return collect(stored.values, stored.n_components, stored.numbers); }
  Vector start_from(const WarmStart &coarser) override;
  WarmStart hand_on(const Summary &summary) const override;

  std::string cause_of_failure(const Vector &q) override;
  void explain_failure(const Vector &q) override;
  std::vector<std::string> warnings_about(const Summary &summary) override;
  std::string state_solver() const override { return describe_solvers(equation_); }

  /// Adjoints and multipliers are densities in time too, so they do not depend on the size of the steps.
  void visit_steps(const Summary &summary, const std::function<void(const Moment &)> &visit) override;
  std::vector<NodalField> output_fields(const Summary &summary) override;
  /// Errors in L2 and H1 are those in L2 over time.
  Figures figures(const Summary &summary) override;
  std::vector<double> error_indicators(const Vector &q) override;

private:
  /// The path, without its states if they cannot be found.
  std::shared_ptr<const Sweeps::Path> known_path(const Vector &q) const;
  bool has_states(const Sweeps::Path &path) const { return static_cast<int>(path[0].size()) == variables_.n_parts(); }
  /// For each step, per unit of time. Empty if there are none.
  Sweeps::Path adjoints(const Summary &summary);
  Moment moment(const Summary &summary, const Sweeps::Path &path, const Sweeps::Path &adjoints, int step);
  WarmStart store(const Sweeps::Path &path) const;
  Vector collect(const Vector &values, int n_stored, const std::vector<double> &numbers) const;

  Wording wording_;
  Carrier carrier_;
};

} // namespace wsm::internal
