#pragma once

#include "fem/model/accuracy.h"
#include "fem/model/reduced_problem.h"
#include "fem/model/state_diagnosis.h"

namespace wsm::internal {

/// What a study needs of a model besides the optimiser's view of it: starts, explanations and results. What it hands on
/// has the fields' components in the order of declaration, and likewise the numbers.
class ModelProblem : public ReducedProblem {
public:
  /// Unless it `hands_on_states`, they are found again from their first guess on each mesh.
  ModelProblem(const Mesh &mesh, Model model, Wording wording = {}, bool hands_on_states = true);

  int n_components() const override { return static_cast<int>(carried_fields_.size()); }
  bool fills_domain(int component) const override { return !variables_.support(carried_fields_[component]).place(); }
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

protected:
  /// Of the Lagrangian at a run's end.
  Parts adjoints(const Values &values, const Summary &summary) const;

private:
  /// The carried components of some parts, node by node, and back.
  Vector spread(const Parts &parts) const;
  Parts collect(const Vector &values, const std::vector<double> &numbers) const;
  NodalField field_of(const Model::Field &field, const std::string &name, const Values &values, int offset) const;

  Wording wording_;
  bool hands_on_states_;
  /// Indices.
  std::vector<int> carried_fields_, carried_numbers_;
};

} // namespace wsm::internal
