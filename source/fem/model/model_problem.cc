#include "fem/model/model_problem.h"

#include "fem/model/model_results.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {

ModelProblem::ModelProblem(const Mesh &mesh, Model model, Wording wording, bool hands_on_states)
    : ReducedProblem(mesh, std::move(model)), wording_(std::move(wording)), carrier_(variables_, hands_on_states) {
  wording_.has_time = model_.time.has_value();
  if (!variables_.has_unknowns())
    wording_.unknowns.clear();
  require_finite_exact_solution(variables_, model_);
}

bool guesses_unknowns(const Variables &variables, const Model &model) {
  return std::any_of(model.initial_guess.begin(), model.initial_guess.end(), [&](const auto &guess) {
    return variables.home(variables.index_of(guess.first, "An initial guess")).part == 0;
  });
}

bool ModelProblem::has_initial_guess() const {
  return guesses_unknowns(variables_, model_);
}

Vector ModelProblem::initial_guess() {
  return sample_guess(variables_, 0, model_, pointwise_->bounds(),
                      model_.time ? variables_.previous()[0] : Vector(space().n_owned()));
}

Vector ModelProblem::begin_step(int step, const WarmStart &before) {
  go_to(step, carrier_.collect(before.values, before.numbers));
  return step == 1 ? initial_guess() : start_from(before);
}

std::vector<NodalField> ModelProblem::stored_fields(const WarmStart &stored) const {
  return fields_of(variables_, model_, Values(variables_, carrier_.collect(stored.values, stored.numbers)), true,
                   false);
}

WarmStart ModelProblem::unpack(const Vector &q) const {
  const Parts *solved = carrier_.carries_states() ? equation_.solve(q) : nullptr;
  return solved ? carrier_.store(*solved) : carrier_.store({q});
}

Vector ModelProblem::pack(const WarmStart &stored) {
  Parts parts = carrier_.collect(stored.values, stored.numbers);
  if (carrier_.carries_states())
    equation_.suggest(parts);
  return std::move(parts[0]);
}

WarmStart ModelProblem::hand_on(const Summary &summary) const {
  WarmStart start = unpack(summary.solution);
  start.contact = carrier_.spread({contact_of(summary.solution, pointwise_->bounds())});
  start.multipliers = summary.multipliers;
  start.n_touching = static_cast<int>(screened_.all().size());
  start.touching = screened_.touching(summary.screened_multipliers);
  return start;
}

Vector ModelProblem::start_from(const WarmStart &coarser) {
  const bool has_contact = level_->communicator().any(!coarser.contact.empty());
  Vector q =
      settle(pack(coarser), has_contact ? carrier_.collect(coarser.contact, {})[0] : Vector(), pointwise_->bounds());
  if (coarser.n_touching > 0 && sparsity())
    sparsity()->expect(coarser.touching);
  return q;
}

void ModelProblem::explain_failure(const Vector &q) {
  if (const std::optional<Values> values = values_at(q))
    return quantities_.explain_failure(*values);
  try {
    equation_.explain_failure(q);
  } catch (const Error &error) {
    throw Error(error.what() + (' ' + wording_.state_guess) + " sets the state's start.");
  }
}

std::vector<std::string> ModelProblem::warnings_about(const Summary &summary) {
  return warn_of_states(equation_, summary.solution, wording_);
}

Parts ModelProblem::adjoints(const Values &values, const Summary &summary) const {
  Multipliers multipliers = summary.screened_multipliers;
  for (std::size_t j = 0; j < summary.multipliers.size(); ++j)
    multipliers.emplace_back(j, summary.multipliers[j]);
  return adjoint(values, summary.solution, 1, multipliers).multipliers;
}

std::vector<NodalField> ModelProblem::output_fields(const Summary &summary) {
  std::optional<Values> solved = values_at(summary.solution);
  const bool knows_adjoints = solved && has_adjoints(model_);
  Values values = solved ? std::move(*solved) : Values(variables_, {summary.solution});
  if (knows_adjoints)
    set_adjoints(variables_, adjoints(values, summary), values);
  std::vector<NodalField> fields = fields_of(variables_, model_, values, solved.has_value(), knows_adjoints);
  pointwise_->add_fields(summary, fields);
  return fields;
}

Figures ModelProblem::figures(const Summary &summary) {
  Figures figures;
  if (const auto [n_state, n_linearised, n_adjoint] = equation_.counts(); !model_.states.empty())
    figures = {{"state_solves", n_state}, {"linearised_state_solves", n_linearised}, {"adjoint_solves", n_adjoint}};
  const bool has_gaps = level_->is_adaptive || level_->degree > 1;
  if (model_.exact_solution.empty() && !has_gaps)
    return figures;
  std::optional<Values> solved = values_at(summary.solution);
  const Values values = solved ? std::move(*solved) : Values(variables_, {summary.solution});
  add_errors(variables_, model_, values, solved.has_value(), figures);
  if (has_gaps)
    figures["max_violation_hanging"] = figures["max_violation_between_nodes"] = 0;
  for (const FieldBound &bound : pointwise_->field_bounds())
    if (has_gaps && (solved || variables_.home(bound.index).part == 0))
      add_violations_off_nodes(variables_, values, bound, figures);
  return figures;
}

std::vector<double> ModelProblem::error_indicators(const Vector &q) {
  std::optional<Values> solved = values_at(q);
  const bool knows_adjoints = solved && has_adjoints(model_);
  Values values = solved ? std::move(*solved) : Values(variables_, {q});
  if (knows_adjoints)
    set_adjoints(variables_, adjoint(values, q, 1, {}).multipliers, values);
  return estimate_errors(variables_, *pointwise_, q, values, knows_adjoints);
}

} // namespace wsm::internal
