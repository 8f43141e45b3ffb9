// A libFuzzer harness for formulas, definitions and constraints. doc/formulas.md shows how to run it.
#include <wsm/formula/constraint.h>
#include <wsm/formula/evaluator.h>

#include "formula/hoist.h"
#include "formula/named_values.h"
#include "formula/vocabulary.h"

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

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char *>(data), size);
  Scope scope = {{"x", "y"}};
  internal::Vocabulary::edit(scope).dimension = 2;
  internal::Vocabulary::edit(scope).tables["t"] = std::make_shared<internal::Table>(
      internal::Table{"t.csv", {"x", "y", "h"}, {0, 0, 1, 0, 1, 2, 1, 0, 3, 1, 1, 5}, {1, 2, 3, 4}});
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
