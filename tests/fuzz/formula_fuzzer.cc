// A libFuzzer harness for formulas, definitions, constraints and models. doc/formulas.md shows how to run it.
#include <wsm/formula/constraint.h>
#include <wsm/formula/evaluator.h>

#include "formula/hoist.h"
#include "formula/model_text.h"
#include "formula/named_values.h"
#include "formula/vocabulary.h"
#include "formula/weak_form.h"

#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace {

using namespace wsm;

void require(bool holds) {
  if (!holds)
    std::abort();
}

/// Whatever was accepted must differentiate, hoist and compile, and give the same values in a batch as alone.
void exercise(const Formula &formula) {
  const std::vector<std::string> names = formula.variables();
  require(names.empty() == formula.constant().has_value());
  if (names.empty())
    return;
  const Formula first = formula.derivative(names.front());
  const std::vector<Formula> formulas = {formula, first, first.derivative(names.back())};
  formula.degree(names);
  require(!formulas[2].substitute({{names.front(), 0}}).depends_on(names.front()));
  for (const Formula &coefficient : internal::hoist(formulas, {names.front()}).coefficients)
    require(!coefficient.depends_on(names.front()));

  const std::vector<double> column = {-1, 0, 0.5, 1, 3};
  const std::vector<const double *> inputs(names.size(), column.data());
  std::vector<std::vector<double>> batch(3, column);
  double *const outputs[] = {batch[0].data(), batch[1].data(), batch[2].data()};
  const Evaluator evaluator(formulas, names);
  evaluator.evaluate(column.size(), inputs.data(), outputs);
  for (std::size_t p = 0; p < column.size(); ++p) {
    const std::vector<double> alone = evaluator(std::vector<double>(names.size(), column[p]));
    for (std::size_t o = 0; o < alone.size(); ++o)
      require(alone[o] == batch[o][p] || (std::isnan(alone[o]) && std::isnan(batch[o][p])));
  }
}

void exercise(const std::vector<ConstraintFormula> &constraints) {
  for (const ConstraintFormula &constraint : constraints) {
    require(constraint.lower <= constraint.upper && !constraint.text.empty());
    exercise(constraint.function);
    for (const FieldTerm &term : constraint.terms) {
      require(term.integrand || term.point.size() == 2);
      exercise(term.integrand.value_or(0));
    }
  }
}

/// A refusal must be a FormulaError that points into the text.
template <class Read>
void attempt(std::string_view text, Read read) {
  try {
    read();
  } catch (const FormulaError &error) {
    require(error.offset() <= text.size());
  }
}

void exercise_model(std::string_view text, Scope scope) {
  using namespace internal;
  Scope fresh = scope;
  attempt(text, [&] { add_test_functions(fresh, parse_declarations(text, fresh)); });
  const std::vector<Declaration> unknowns = parse_declarations("q: scalar on top; a: number", scope);
  const std::vector<Declaration> states = parse_declarations("u; v: vector; c: number", scope);
  std::vector<Declaration> all = unknowns;
  all.insert(all.end(), states.begin(), states.end());
  if (text.size() % 2 == 0) {
    add_time(scope, all);
    Vocabulary::edit(scope).time_step = 0.5;
  }
  std::vector<std::string> components = component_names(unknowns);
  for (const std::string &name : component_names(states))
    components.push_back(name);
  attempt(text, [&] { exercise(parse_objective(text, scope).function); });
  attempt(text, [&] {
    const auto [listed, pointwise] = parse_model_constraints(text, scope, components);
    for (const auto &constraint : listed)
      exercise(std::vector{constraint.second});
    for (const PointwiseFormula &constraint : pointwise) {
      exercise(constraint.function);
      for (const std::string &name : components)
        require(!constraint.lower.depends_on(name) && !constraint.upper.depends_on(name));
    }
  });
  attempt(text, [&] { parse_field_values(text, scope, components); });
  attempt(text, [&] {
    for (const Assignment &value : parse_boundary_values(text, scope, components))
      require(value.place.empty() == (value.point.size() == 2));
  });
  add_test_functions(scope, states);
  attempt(text, [&] {
    for (const WeakTerm &weak : parse_weak_form(text, scope, states))
      exercise(weak.term.integrand.value_or(0));
  });
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char *>(data), size);
  Scope scope = {{"x", "y"}};
  internal::Vocabulary::edit(scope).dimension = 2;
  internal::Vocabulary::edit(scope).tables["t"] = std::make_shared<internal::Table>(
      internal::Table{"t.csv", {"x", "y", "h"}, {0, 0, 1, 0, 1, 2, 1, 0, 3, 1, 1, 5}, {1, 2, 3, 4}});
  exercise_model(text, scope);
  internal::add_field(scope, "u", 1);
  internal::add_field(scope, "v", 2);
  attempt(text, [&] {
    for (const Formula &formula : internal::parse_named_values(text, scope).formulas)
      exercise(formula);
  });
  attempt(text, [&] { exercise(Formula::parse(text, scope)); });
  attempt(text, [&] { exercise(parse_constraints(text, scope)); });
  attempt(text, [&] { exercise(parse_field_constraints(text, scope, {"u"}, 2)); });
  attempt(text, [&] { parse_definitions(text, scope, {{"c", 2}}); });
  for (const auto &definition : scope.definitions)
    exercise(definition.second);
  return 0;
}
