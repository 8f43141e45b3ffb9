#pragma once

#include "fem/model/accuracy.h"
#include "fem/model/carrier.h"
#include "fem/model/reduced_problem.h"
#include "fem/model/state_diagnosis.h"

namespace wsm::internal {

/// What a study needs of a model besides the optimiser's view of it: starts, explanations and results.
class ModelProblem : public ReducedProblem {
public:
  /// Unless it `hands_on_states`, they are found again from their first guess on each mesh.
  ModelProblem(const Mesh &mesh, Model model, Wording wording = {}, bool hands_on_states = true);

  int n_components() const override { return carrier_.n_components(); }
  bool fills_domain(int component) const override { return carrier_.fills_domain(component); }
  bool has_initial_guess() const override;
  Vector initial_guess() override;
  WarmStart unpack(const Vector &q) const override;
  Vector pack(const WarmStart &stored) override;
  Vector start_from(const WarmStart &coarser) override;
  WarmStart hand_on(const Summary &summary) const override;

  std::string cause_of_failure(const Vector &q) override { return diagnose_states(equation_, q, wording_); }
  void explain_failure(const Vector &q) override;
  std::vector<std::string> warnings_about(const Summary &summary) override;
  std::string state_solver() const override { return describe_solvers(equation_); }

  /// Each field under its name, `adjoint_u` for a state u, and the multipliers. A number is not among them.
  std::vector<NodalField> output_fields(const Summary &summary) override;
  Figures figures(const Summary &summary) override;
  std::vector<double> error_indicators(const Vector &q) override;

  /// In time: what comes before the first step.
  WarmStart initial_values() const { return carrier_.store(variables_.initial_values()); }
  /// Becomes the problem of a step, given what the one before has handed on. Returns its start.
  Vector begin_step(int step, const WarmStart &before);
  /// The unknowns and states in what is stored.
  std::vector<NodalField> stored_fields(const WarmStart &stored) const;

protected:
  /// Of the Lagrangian at a run's end.
  Parts adjoints(const Values &values, const Summary &summary) const;

private:
  Wording wording_;
  Carrier carrier_;
};

/// Whether the model has an initial guess for an unknown.
bool guesses_unknowns(const Variables &variables, const Model &model);

} // namespace wsm::internal
