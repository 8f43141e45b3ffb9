#include "fem/problems/field_data.h"

#include "core/text.h"
#include "fem/model/term.h"

namespace wsm::internal {

Model model_of(const FieldData &data, Model::Field unknown, int dimension, const std::vector<std::string> &names,
               const std::vector<std::string> &components) {
  Model model;
  unknown.inner_product = data.inner_product;
  model.unknowns = {unknown};
  const std::string origin = data.constraints_origin.empty() ? "" : data.constraints_origin + ": ";
  for (const ConstraintFormula &given : data.constraints) {
    Model::Constraint &constraint = model.constraints.emplace_back(
        Model::Constraint{{{}, given.function},
                          given.lower,
                          given.upper,
                          text("constraint ", model.constraints.size() + 1, " (", given.text, ")")});
    for (const FieldTerm &term : given.terms)
      for (std::string &name :
           constraint.quantity.terms.emplace_back(to_model_term(term, names, dimension, origin + constraint.name))
               .components)
        name = components[std::find(names.begin(), names.end(), name) - names.begin()];
  }
  for (const std::string &component : unknown.components()) {
    if (data.initial_guess)
      model.initial_guess[component] = *data.initial_guess;
    if (data.exact_solution)
      model.exact_solution[component] = {*data.exact_solution, data.exact_solution_origin};
  }
  return model;
}

void add_bounds(Model &model, const std::string &field, const SpatialFunction &lower, const SpatialFunction &upper,
                const std::string &name, const std::string &multiplier) {
  if (lower.constant() != -infinity || upper.constant() != infinity)
    model.pointwise.push_back({Formula::variable(field), lower, upper, {}, name, multiplier});
}

void add_boundary_values(Model &model, const Model::Field &field, const std::vector<BoundaryValue> &values) {
  for (const auto &[boundary, value, component, point] : values) {
    if (component < 0 || component >= field.n_components)
      throw Error(
          text("A boundary value is given for component ", component, " of a field with ", field.n_components, "."));
    model.boundary_values.push_back({field.components()[component], boundary, value, point});
  }
}

NodalField &output_named(std::vector<NodalField> &fields, const std::string &name) {
  const auto found = std::find_if(fields.begin(), fields.end(), [&](const auto &field) { return field.name == name; });
  if (found != fields.end())
    return *found;
  return fields.emplace_back(
      NodalField{name, 1, std::vector<double>(fields[0].values.size() / fields[0].n_components)});
}

} // namespace wsm::internal
