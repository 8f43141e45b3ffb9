#include <wsm/study/field_program.h>

#include "core/text.h"
#include "fem/model/term.h"
#include "formula/model_text.h"
#include "formula/vocabulary.h"
#include "formula/weak_form.h"
#include "study/field/constraint_limit.h"
#include "study/input/text.h"

namespace wsm {
namespace internal {
namespace {

std::optional<BoundaryName> place_named(const std::string &place, const Parameter &key) {
  return place.empty() ? std::nullopt : std::optional(BoundaryName(place, key.place()));
}

std::vector<Model::Field> to_fields(const std::vector<Declaration> &declared, const Parameter &key) {
  std::vector<Model::Field> fields;
  fields.reserve(declared.size());
  for (const auto &[name, n_components, is_number, place, degree] : declared) {
    Model::Field &field = fields.emplace_back();
    field.name = name;
    field.n_components = n_components;
    field.place = place_named(place, key);
    field.degree = degree;
    field.is_number = is_number;
    field.origin = key.place();
  }
  return fields;
}

/// The fields and numbers of a model as a study sees them.
FieldModel for_study(const Model &model, const Scope &scope) {
  FieldModel result{scope, [model](const Mesh &mesh) { return make_problem(mesh, model); }, 0, {}};
  for (const std::vector<Model::Field> *fields : {&model.unknowns, &model.states})
    for (const Model::Field &field : *fields) {
      if (field.is_number) {
        result.numbers.push_back(field.name);
        continue;
      }
      result.n_components += field.n_components;
      result.fields.push_back({field.name, field.name, field.n_components, field.place});
      if (fields == &model.states)
        result.fields.push_back({"adjoint_" + field.name, "adjoint_" + field.name, field.n_components, field.place});
    }
  std::set<std::string> multipliers;
  for (const Model::Pointwise &constraint : model.pointwise)
    if (multipliers.insert(constraint.multiplier).second)
      result.fields.push_back({constraint.multiplier, constraint.multiplier, 1, constraint.place});
  if (!multipliers.empty())
    result.fields.push_back({"active_set", "active_set"});
  return result;
}

class ModelParameters {
public:
  explicit ModelParameters(Parameters &parameters)
      : unknowns_(
            parameters.declare("Problem/Unknowns", "",
                               "What is optimised, as in `u; v: vector; m: vector(3); q: scalar on top; a: number; "
                               "p: scalar degree 1`. Without any, the equation is just solved.")),
        states_(parameters.declare("Problem/States", "", "What the equation determines, declared like the unknowns.")),
        equation_(parameters.declare("Problem/Equation", "",
                                     "A sum of integrals, linear in the states' test functions such as `test(u)`, that "
                                     "vanishes for all of them.")),
        objective_(parameters.declare("Problem/Objective", "",
                                      "What is minimised: a formula of integrals, point values, sums and numbers.")),
        boundary_values_(parameters.declare("Problem/Boundary values", "",
                                            "As in `u = 0 on left, right; v[1] = 0 on bottom; v = [0, 0] at (0, 0)`. A "
                                            "state's may use unknowns. The rest of the boundary is natural.")),
        constraints_(
            parameters.declare("Problem/Constraints", "",
                               "As in `integral(q) <= 1; 0 <= q <= 1; u >= v on top`. One with a field outside "
                               "any integral or point value holds at every node.")),
        inner_product_(
            parameters.declare("Problem/Inner product", "h1",
                               "The space in which gradients are taken: h1 or l2, or by field, as in `q: l2; "
                               "k: h1`.")),
        initial_guess_(parameters.declare("Problem/Initial guess", "",
                                          "As in `k = 1; u = 300`. An unknown is 0 without one. A state's starts its "
                                          "Newton method.")),
        exact_solution_(parameters.declare("Problem/Exact solution", "",
                                           "As in `u = x*y; v = [y, 0]`. Errors are computed from it.")),
        solver_(parameters) {}

  FieldModel operator()(const Definitions &definitions, int dimension) const {
    Scope declared = narrow(definitions.surroundings(), coordinate_names(dimension));
    const auto declare = [&](const std::string &written) { return parse_declarations(written, declared); };
    const std::vector<Declaration> unknowns = unknowns_.parse(declare), states = states_.parse(declare);
    const std::vector<std::string> without_tests = declared.variables;
    add_test_functions(declared, states);
    const Scope with_tests = definitions.within(declared).read(declared.variables);

    Reading reading{narrow(with_tests, without_tests), component_names(unknowns), dimension};
    for (const std::string &name : component_names(states))
      reading.components.push_back(name);
    Model &model = reading.model;
    model.unknowns = to_fields(unknowns, unknowns_);
    model.states = to_fields(states, states_);
    require_parts(model);
    read_equation(with_tests, states, reading);
    read_objective(reading);
    read_constraints(reading);
    read_values(reading);
    read_inner_products(model);
    model.state_solver = solver_.read();
    FieldModel result = for_study(model, reading.scope);
    if (result.n_components == 0)
      unknowns_.fail("the model has numbers, but no field. Declare one, or use wsm-nlp.");
    return result;
  }

private:
  struct Reading {
    Model::Quantity quantity(const Formula &function, const std::vector<FieldTerm> &terms,
                             const std::string &origin) const {
      Model::Quantity result{{}, function};
      for (const FieldTerm &term : terms)
        result.terms.push_back(to_model_term(term, components, dimension, origin));
      return result;
    }

    Scope scope;
    std::vector<std::string> components;
    int dimension;
    Model model = {};
  };

  void require_parts(const Model &model) const {
    if (model.unknowns.empty() && model.states.empty())
      unknowns_.fail("there are neither unknowns nor states. Declare what is optimised, as in 'u; a: number', or give "
                     "States and an Equation.");
    if (!model.states.empty() && equation_.empty())
      equation_.fail("the state '" + model.states[0].name +
                     "' has no equation. Write its weak form, with the test "
                     "function test(" +
                     model.states[0].name + ").");
    if (model.states.empty() && !equation_.empty())
      states_.fail(
          "there is an Equation, but no state for it to determine. Declare those whose test functions it has.");
    if (!model.unknowns.empty() && objective_.empty())
      objective_.fail("there are unknowns, but nothing to minimise. Write a formula such as integral(" +
                      model.unknowns[0].components()[0] + "^2).");
  }

  void read_equation(const Scope &scope, const std::vector<Declaration> &states, Reading &reading) const {
    std::vector<std::string> components = reading.components;
    for (const Model::Field &state : reading.model.states)
      for (const std::string &name : state.test_components())
        components.push_back(name);
    for (const auto &[term, is_plain] :
         equation_.parse([&](const auto &written) { return parse_weak_form(written, scope, states); }))
      reading.model.equation.emplace_back(to_model_term(term, components, reading.dimension, equation_.place()))
          .is_plain = is_plain;
  }

  void read_objective(Reading &reading) const {
    if (objective_.empty())
      return;
    const auto [function, terms] =
        objective_.parse([&](const auto &written) { return parse_objective(written, reading.scope); });
    reading.model.objective = reading.quantity(function, terms, objective_.place());
  }

  void read_constraints(Reading &reading) const {
    const auto [listed, pointwise] = constraints_.parse(
        [&](const auto &written) { return parse_model_constraints(written, reading.scope, reading.components); });
    require_few_constraints(constraints_, listed.size());
    for (const auto &[number, given] : listed) {
      const std::string name = text("constraint ", number, " (", given.text, ')');
      reading.model.constraints.push_back(
          {reading.quantity(given.function, given.terms, constraints_.place() + ": " + name), given.lower, given.upper,
           name});
    }
    for (const PointwiseFormula &given : pointwise) {
      const std::string name = text(constraints_.place(), ": constraint ", given.number, " (", given.text, ')');
      reading.model.pointwise.push_back(
          {given.function,
           {given.lower, name},
           {given.upper, name},
           place_named(given.place, constraints_),
           name,
           text("multiplier_", given.number, given.entry ? text('_', *given.entry) : "")});
    }
  }

  void read_values(Reading &reading) const {
    Model &model = reading.model;
    if (folded(boundary_values_.text()) != "none")
      for (const auto &[component, value, place, point] : boundary_values_.parse(
               [&](const auto &written) { return parse_boundary_values(written, reading.scope, reading.components); }))
        model.boundary_values.push_back(
            {component, {place, boundary_values_.place()}, {value, boundary_values_.place()}, point});
    for (const auto &[key, values] :
         {std::pair(&initial_guess_, &model.initial_guess), std::pair(&exact_solution_, &model.exact_solution)})
      for (const Assignment &given : key->parse(
               [&](const auto &written) { return parse_field_values(written, reading.scope, reading.components); }))
        (*values)[given.component] = {given.value, key->place()};
  }

  void read_inner_products(Model &model) const {
    const auto kind = [](const Parameter &word) {
      return word.choice({"h1", "l2"}) == "h1" ? InnerProduct::h1() : InnerProduct::l2();
    };
    if (inner_product_.text().find(':') == std::string::npos) {
      const InnerProduct for_all = kind(inner_product_);
      for (Model::Field &field : model.unknowns)
        field.inner_product = for_all;
      return;
    }
    for (const Parameter &entry : inner_product_.split(';')) {
      const auto [names, word] = entry.labelled();
      for (const Parameter &name : names.split(',')) {
        const auto found = std::find_if(model.unknowns.begin(), model.unknowns.end(), [&](const auto &field) {
          return field.name == name.text() && !field.is_number;
        });
        if (found == model.unknowns.end())
          name.fail(in_quotes(name.text()) +
                    " is not a field among the unknowns. Name one of those, or remove the entry.");
        found->inner_product = kind(word);
      }
    }
  }

  Parameter unknowns_, states_, equation_, objective_, boundary_values_, constraints_;
  Parameter inner_product_, initial_guess_, exact_solution_;
  StateSolverParameter solver_;
};

} // namespace
} // namespace internal

std::function<FieldModel(const Definitions &, int)> declare_model(Parameters &parameters) {
  return internal::ModelParameters(parameters);
}

} // namespace wsm
