#include "fem/model/model_problem.h"

#include "core/algebra.h"
#include "fem/model/indicators.h"
#include "fem/spaces/nodal_data.h"

namespace wsm {
namespace internal {
namespace {

/// A field whose estimated error is below this share of its size has none but rounding.
constexpr double exact_field_share = 1e-10;

} // namespace

ModelProblem::ModelProblem(const Mesh &mesh, Model model, Wording wording, bool hands_on_states)
    : ReducedProblem(mesh, std::move(model)), wording_(std::move(wording)),
      hands_on_states_(hands_on_states && !model_.states.empty()) {
  for (int index = variables_.has_unknowns() ? 0 : 1; index < variables_.size(); ++index)
    if (hands_on_states_ || variables_.home(index).part == 0)
      (variables_.is_number(index) ? carried_numbers_ : carried_fields_).push_back(index);
  if (!variables_.has_unknowns())
    wording_.unknowns.clear();
  if (carried_fields_.empty())
    throw Error("The model has no field. Declare one or, for a problem in numbers alone, use wsm-nlp.");
  require_finite_exact_solution(variables_, model_);
}

bool ModelProblem::has_initial_guess() const {
  return std::any_of(model_.initial_guess.begin(), model_.initial_guess.end(), [&](const auto &guess) {
    return variables_.home(variables_.index_of(guess.first, "An initial guess")).part == 0;
  });
}

Vector ModelProblem::initial_guess() {
  return sample_guess(variables_, 0, model_, pointwise_.bounds(), Vector(space().n_owned()));
}

// A field of degree 1 is given at all nodes, since the finer mesh's are interpolated from those.
Vector ModelProblem::spread(const Parts &parts) const {
  const std::size_t n = carried_fields_.size();
  Vector values(level_->n_owned() * n);
  for (std::size_t c = 0; c < n; ++c) {
    const auto [part, slot] = variables_.home(carried_fields_[c]);
    if (part >= static_cast<int>(parts.size()))
      continue;
    Vector own = variables_.layout(part).gather(parts[part].data(), {slot});
    if (const Support &support = variables_.support(carried_fields_[c]); support.is_lowered())
      own = Vector(support_field(*level_, support, {}, own).values);
    for (std::size_t node = 0; node < own.size(); ++node)
      values[node * n + c] = own[node];
  }
  return values;
}

Parts ModelProblem::collect(const Vector &values, const std::vector<double> &numbers) const {
  const std::size_t n = carried_fields_.size();
  if (level_->communicator().any(values.size() != level_->n_owned() * n))
    throw Error("A start does not belong to this model on this mesh.");
  Parts parts;
  for (int part = 0; part < (hands_on_states_ ? variables_.n_parts() : 1); ++part)
    parts.emplace_back(variables_.layout(part).size());
  for (std::size_t c = 0; c < n; ++c) {
    const auto [part, slot] = variables_.home(carried_fields_[c]);
    const Layout &layout = variables_.layout(part);
    const Support &support = layout.support(slot);
    for (int node = 0; node < level_->n_owned(); ++node)
      parts[part][layout.entry(node, slot)] = support.is_idle(node) ? 0 : values[node * n + c];
  }
  for (std::size_t k = 0; k < std::min(numbers.size(), carried_numbers_.size()); ++k)
    if (const auto [part, slot] = variables_.home(carried_numbers_[k]); variables_.layout(part).owns_numbers())
      parts[part][variables_.layout(part).number_entry(slot)] = numbers[k];
  return parts;
}

WarmStart ModelProblem::unpack(const Vector &q) const {
  const Parts *solved = hands_on_states_ ? equation_.solve(q) : nullptr;
  const Parts alone = solved ? Parts() : Parts{q};
  const Parts &parts = solved ? *solved : alone;
  WarmStart stored{n_components(), spread(parts)};
  for (const int index : carried_numbers_) {
    const auto [part, slot] = variables_.home(index);
    const Layout &layout = variables_.layout(part);
    stored.numbers.push_back(part < static_cast<int>(parts.size())
                                 ? layout.numbers(parts[part].data())[slot - layout.width()]
                                 : not_a_number);
  }
  return stored;
}

Vector ModelProblem::pack(const WarmStart &stored) {
  Parts parts = collect(stored.values, stored.numbers);
  if (hands_on_states_)
    equation_.suggest(parts);
  return std::move(parts[0]);
}

WarmStart ModelProblem::hand_on(const Summary &summary) const {
  WarmStart start = unpack(summary.solution);
  start.contact = spread({contact_of(summary.solution, pointwise_.bounds())});
  start.multipliers = summary.multipliers;
  start.n_touching = static_cast<int>(pointwise_.screened().all().size());
  start.touching = pointwise_.screened().touching(summary.screened_multipliers);
  return start;
}

Vector ModelProblem::start_from(const WarmStart &coarser) {
  const bool has_contact = level_->communicator().any(!coarser.contact.empty());
  Vector q = settle(pack(coarser), has_contact ? collect(coarser.contact, {})[0] : Vector(), pointwise_.bounds());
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

NodalField ModelProblem::field_of(const Model::Field &field, const std::string &name, const Values &values,
                                  int offset) const {
  const int first = variables_.find(field.components()[0]) + offset;
  NodalField result{name, field.n_components};
  result.values.reserve(static_cast<std::size_t>(level_->n_owned()) * field.n_components);
  for (int node = 0; node < level_->n_owned(); ++node)
    for (int c = 0; c < field.n_components; ++c)
      result.values.push_back(values.at(first + c, node));
  return result;
}

std::vector<NodalField> ModelProblem::output_fields(const Summary &summary) {
  std::optional<Values> solved = values_at(summary.solution);
  const bool has_adjoints = solved && !model_.states.empty() && !model_.objective.terms.empty();
  Values values = solved ? std::move(*solved) : Values(variables_, {summary.solution});
  std::vector<NodalField> fields;
  const auto add = [&](const std::vector<Model::Field> &declared, const std::string &prefix, int offset) {
    for (const Model::Field &field : declared)
      if (!field.is_number)
        fields.push_back(field_of(field, prefix + field.name, values, offset));
  };
  add(model_.unknowns, "", 0);
  if (solved)
    add(model_.states, "", 0);
  if (has_adjoints) {
    const Parts multipliers = adjoints(values, summary);
    for (int part = 1; part < variables_.n_parts(); ++part)
      values.set_test(part, multipliers[part].data());
    add(model_.states, "adjoint_", variables_.size());
  }
  pointwise_.add_fields(summary, fields);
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
  for (const FieldBound &bound : pointwise_.field_bounds())
    if (has_gaps && (solved || variables_.home(bound.index).part == 0))
      add_violations_off_nodes(variables_, values, bound, figures);
  return figures;
}

// Fields and adjoints have different units, so where there are several each counts by its share of its own total.
std::vector<double> ModelProblem::error_indicators(const Vector &q) {
  std::optional<Values> solved = values_at(q);
  Values values = solved ? std::move(*solved) : Values(variables_, {q});
  const bool has_adjoints = solved && !model_.states.empty() && !model_.objective.terms.empty();
  if (has_adjoints) {
    const Parts multipliers = adjoint(values, q, 1, {}).multipliers;
    for (int part = 1; part < variables_.n_parts(); ++part)
      values.set_test(part, multipliers[part].data());
  }
  const bool is_alone = variables_.n_parts() == 1 && variables_.layout(0).fields().size() == 1;
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(level_->n_cells());
  for (int part = 0; part < variables_.n_parts(); ++part)
    for (const Layout::Field &field : variables_.layout(part).fields())
      for (int copy = 0; field.support && !field.support->is_on_faces() && copy <= (part > 0 && has_adjoints); ++copy) {
        const auto first = values.fields().begin() + field.index + copy * variables_.size();
        std::vector<double> own =
            recovery_indicators(*level_, {first, first + field.n_components}, field.support->place());
        if (part == 0 && model_.states.empty() && field.n_components == 1)
          account_for_contact(variables_, values, field.index, contact_of(q, pointwise_.bounds()),
                              pointwise_.field_bounds(), own);
        double largest = 0;
        for (int k = 0; k < level_->n_owned() * field.n_components; ++k)
          largest = std::max(largest,
                             std::abs(first->values[k / field.n_components * first->stride + k % field.n_components]));
        const double total = level_->communicator().sum(view(own).sum());
        if (is_alone || total > std::pow(exact_field_share * level_->communicator().max(largest), 2))
          sum += view(own) / (is_alone ? 1 : total);
      }
  return to_vector(sum);
}

} // namespace internal

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Model &model) {
  return std::make_unique<internal::ModelProblem>(mesh, model);
}

} // namespace wsm
