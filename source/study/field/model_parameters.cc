#include <wsm/study/field_program.h>

#include "core/text.h"
#include "fem/model/term.h"
#include "formula/model_text.h"
#include "formula/vocabulary.h"
#include "formula/weak_form.h"
#include "study/field/constraint_limit.h"
#include "study/field/time_parameters.h"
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
  for (const auto &[name, n_components, is_number, place, degree, is_steady] : declared) {
    Model::Field &field = fields.emplace_back();
    field.name = name;
    field.n_components = n_components;
    field.place = place_named(place, key);
    field.degree = degree;
    field.is_number = is_number;
    field.origin = key.place();
    field.is_steady = is_steady;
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
                               "p: scalar degree 1`. Over a whole horizon, `k: steady` is the same at all steps. "
                               "Without any, the equation is just solved.")),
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
        initial_values_(parameters.declare("Problem/Initial values", "",
                                           "In time: `previous` for the first step, as in `u = sin(pi*x)`. It is 0 "
                                           "without one.")),
        final_objective_(parameters.declare("Problem/Final objective", "",
                                            "Over a whole horizon: what is added to the objective at the last step.")),
        final_constraints_(parameters.declare("Problem/Final constraints", "",
                                              "Over a whole horizon: constraints that hold at the last step only.")),
        time_(parameters), solver_(parameters) {}

  FieldModel operator()(const Definitions &definitions, int dimension) const {
    const Reading reading = read(definitions, dimension, {});
    FieldModel result = for_study(reading.model, reading.scope);
    if (result.n_components == 0)
      unknowns_.fail("the model has numbers, but no field. Declare one, or use wsm-nlp.");
    // dt is a constant in the formulas, so they are read again for other steps.
    if (reading.model.time)
      result.time.emplace(time_.for_study(reading.scope)).model = [keys = *this, definitions, dimension](int steps) {
        return keys.read(definitions, dimension, steps).model;
      };
    return result;
  }

private:
  struct Reading {
    Model::Quantity quantity(const Formula &function, const std::vector<FieldTerm> &terms,
                             const std::string &origin) const {
      Model::Quantity result{{}, function};
      for (const FieldTerm &term : terms)
        result.terms.push_back(to_model_term(term, in_terms, dimension, origin));
      return result;
    }

    Scope scope;
    std::vector<std::string> components;
    /// With the previous values and the time.
    std::vector<std::string> in_terms;
    int dimension;
    Model model = {};
  };

  Reading read(const Definitions &definitions, int dimension, std::optional<int> steps) const {
    Scope declared = narrow(definitions.surroundings(), coordinate_names(dimension));
    const auto declare = [&](const std::string &written) { return parse_declarations(written, declared); };
    const std::vector<Declaration> unknowns = unknowns_.parse(declare), states = states_.parse(declare);
    std::vector<Declaration> all = unknowns;
    all.insert(all.end(), states.begin(), states.end());
    const bool has_time = time_.are_set();
    if (has_time)
      (unknowns.empty() ? states_ : unknowns_).parse([&](const std::string &) { add_time(declared, all); });
    const std::vector<std::string> without_tests = declared.variables;
    add_test_functions(declared, states);
    const auto defined = [&](std::optional<double> step_size) {
      Vocabulary::edit(declared).time_step = step_size;
      return definitions.within(declared).read(declared.variables);
    };
    std::optional<Model::Time> time;
    if (has_time) {
      // The definitions may set the steps, and use their size.
      const Scope first = defined(1);
      time_.require_same(first, defined(0.5));
      time = time_.read(first);
      time->steps = steps.value_or(time->steps);
    }
    const Scope with_tests = defined(time ? std::optional(time->step_size()) : std::nullopt);

    Reading reading{narrow(with_tests, without_tests), component_names(all), component_names(all), dimension};
    const Vocabulary &vocabulary = Vocabulary::of(declared);
    for (const std::string &name : reading.components)
      if (const auto previous = vocabulary.previous.find(name); previous != vocabulary.previous.end())
        reading.in_terms.push_back(previous->second);
    if (vocabulary.has_time_variable)
      reading.in_terms.emplace_back(time_name);
    Model &model = reading.model;
    model.time = std::move(time);
    model.unknowns = to_fields(unknowns, unknowns_);
    model.states = to_fields(states, states_);
    require_parts(model);
    read_equation(with_tests, states, reading);
    model.objective = read_objective(objective_, reading);
    if (model.time)
      model.time->final_objective = read_objective(final_objective_, reading);
    read_constraints(final_constraints_, read_constraints(constraints_, 0, reading), reading);
    read_values(reading);
    read_inner_products(model);
    model.state_solver = solver_.read();
    return reading;
  }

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
    if (!model.time && !initial_values_.empty())
      initial_values_.fail("the model has no time. Set Time/End and Time/Steps or, for a start, use Initial guess.");
    for (const Parameter *key : {&final_objective_, &final_constraints_})
      if (!key->empty() && !(model.time && model.time->horizon == Model::Time::Horizon::whole))
        key->fail("this belongs to a whole horizon. Set Time/Horizon = whole, or remove it.");
    if (!model.unknowns.empty() && objective_.empty() && final_objective_.empty())
      objective_.fail("there are unknowns, but nothing to minimise. Write a formula such as integral(" +
                      model.unknowns[0].components()[0] + "^2).");
  }

  void read_equation(const Scope &scope, const std::vector<Declaration> &states, Reading &reading) const {
    std::vector<std::string> components = reading.in_terms;
    for (const Model::Field &state : reading.model.states)
      for (const std::string &name : state.test_components())
        components.push_back(name);
    for (const auto &[term, is_plain] :
         equation_.parse([&](const auto &written) { return parse_weak_form(written, scope, states); }))
      reading.model.equation.emplace_back(to_model_term(term, components, reading.dimension, equation_.place()))
          .is_plain = is_plain;
  }

  static Model::Quantity read_objective(const Parameter &key, const Reading &reading) {
    if (key.empty())
      return {};
    const auto [function, terms] =
        key.parse([&](const auto &written) { return parse_objective(written, reading.scope); });
    return reading.quantity(function, terms, key.place());
  }

  /// They are numbered after `n_before` others. Returns the last number.
  std::size_t read_constraints(const Parameter &key, std::size_t n_before, Reading &reading) const {
    const auto [listed, pointwise] = key.parse(
        [&](const auto &written) { return parse_model_constraints(written, reading.scope, reading.components); });
    require_few_constraints(key, listed.size());
    const bool is_final = &key == &final_constraints_;
    std::size_t last = n_before;
    for (const auto &[number, given] : listed) {
      last = std::max(last, n_before + number);
      const std::string name = text("constraint ", n_before + number, " (", given.text, ')');
      reading.model.constraints.push_back({reading.quantity(given.function, given.terms, key.place() + ": " + name),
                                           given.lower, given.upper, name, is_final});
    }
    for (const PointwiseFormula &given : pointwise) {
      const std::size_t number = n_before + given.number;
      last = std::max(last, number);
      const std::string name = text(key.place(), ": constraint ", number, " (", given.text, ')');
      reading.model.pointwise.push_back({given.function,
                                         {given.lower, name},
                                         {given.upper, name},
                                         place_named(given.place, key),
                                         name,
                                         text("multiplier_", number, given.entry ? text('_', *given.entry) : ""),
                                         is_final});
    }
    return last;
  }

  void read_values(Reading &reading) const {
    Model &model = reading.model;
    if (folded(boundary_values_.text()) != "none")
      for (const auto &[component, value, place, point] : boundary_values_.parse(
               [&](const auto &written) { return parse_boundary_values(written, reading.scope, reading.components); }))
        model.boundary_values.push_back(
            {component, {place, boundary_values_.place()}, {value, boundary_values_.place()}, point});
    for (const auto &[key, values] :
         {std::pair(&initial_guess_, &model.initial_guess), std::pair(&exact_solution_, &model.exact_solution),
          std::pair(&initial_values_, model.time ? &model.time->initial_values : nullptr)})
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
  Parameter inner_product_, initial_guess_, exact_solution_, initial_values_, final_objective_, final_constraints_;
  TimeParameters time_;
  StateSolverParameter solver_;
};

} // namespace
} // namespace internal

std::function<FieldModel(const Definitions &, int)> declare_model(Parameters &parameters) {
  return internal::ModelParameters(parameters);
}

} // namespace wsm
