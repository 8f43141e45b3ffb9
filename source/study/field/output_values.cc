#include "study/field/output_values.h"

#include "core/text.h"

namespace wsm::internal {

OutputValues::OutputValues(const Parameter &key, const FieldModel &model, int dimension)
    : origin_(key.place()), numbers_(model.numbers), inputs_(numbers_) {
  if (Vocabulary::of(model.scope).has_time_variable)
    inputs_.emplace_back(time_name);
  Scope scope = narrow(model.scope, coordinate_names(dimension));
  Vocabulary::edit(scope).dimension = dimension;
  for (const FieldModel::Field &field : model.fields)
    if (scope.definitions.count(field.name) == 0 && Vocabulary::of(scope).tensors.count(field.name) == 0) {
      add_field(scope, field.name, field.n_components);
      fields_.push_back(field);
    }
  for (const std::string &name : inputs_)
    add_number(scope, name);
  values_ = key.parse([&](const std::string &written) { return parse_named_values(written, scope); });
}

OutputValues::OnLevel::OnLevel(const OutputValues &values, const Level &level) : values_(values), level_(level) {
  if (!values.needs_fields())
    return;
  std::vector<std::string> names;
  std::vector<TermComponent> components;
  for (const FieldModel::Field &field : values.fields_)
    for (const std::string &name : component_names(field.name, field.n_components)) {
      components.push_back({names.emplace_back(name)});
      if (field.place)
        components.back().place = level.places->select(*field.place, Places::Kind::faces_or_else_region);
    }
  for (const std::string &name : values.inputs_)
    components.push_back({names.emplace_back(name)});
  for (const FieldTerm &term : values.values_.terms)
    terms_.emplace_back(level, to_model_term(term, names, level.dimension, values.origin_), components);
}

Json OutputValues::OnLevel::evaluate(const std::vector<NodalField> &outputs, std::vector<double> given, double time,
                                     std::vector<std::string> &warnings) const {
  std::vector<std::vector<double>> locals;
  locals.reserve(values_.fields_.size());
  Fields fields;
  for (const FieldModel::Field &field : terms_.empty() ? std::vector<FieldModel::Field>() : values_.fields_) {
    const auto found = std::find_if(outputs.begin(), outputs.end(), [&](const NodalField &output) {
      return (field.output.empty() || output.name == field.output) && output.n_components == field.n_components;
    });
    locals.push_back(found == outputs.end()
                         ? std::vector<double>(static_cast<std::size_t>(level_.n_local()) * field.n_components, NAN)
                         : level_.layout().with_ghosts(found->values.data(), field.n_components));
    for (const Component &component : components(locals.back(), field.n_components))
      fields.push_back(component);
  }

  given.resize(values_.inputs_.size(), time);
  for (const double &number : given)
    fields.push_back({&number, 0});
  const auto &[names, formulas, terms] = values_.values_;
  std::vector<double> numbers(terms.size());
  std::vector<std::string> variables;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    terms_[k].assemble(fields, {1, &numbers[k]});
    variables.push_back(terms[k].variable);
  }
  level_.communicator().sum_in_place(numbers.data(), numbers.size());
  numbers.insert(numbers.end(), given.begin(), given.end());
  variables.insert(variables.end(), values_.inputs_.begin(), values_.inputs_.end());
  const std::vector<double> results = Evaluator(formulas, variables)(numbers);

  Json values = Json::object();
  for (std::size_t k = 0; k < values_.numbers_.size(); ++k)
    values[values_.numbers_[k]] = given[k];
  for (std::size_t k = 0; k < names.size(); ++k) {
    values[names[k]] = results[k];
    if (std::isfinite(results[k]))
      continue;
    std::string cause = "Look for a division by zero, or a function outside its domain.";
    try {
      for (std::size_t t = 0; t < terms.size(); ++t)
        if (!std::isfinite(numbers[t]) && formulas[k].depends_on(variables[t]))
          terms_[t].explain_failure(fields);
    } catch (const Error &error) {
      cause = error.what();
    }
    warnings.push_back(text("The value '", names[k], "' is not a finite number. ", cause));
  }
  return values;
}

} // namespace wsm::internal
