#include "formula/undefined.h"

#include "formula/table.h"
#include "formula/traversal.h"

namespace wsm::internal {

using namespace expr;

namespace {

struct Outcome {
  double value = 0;
  /// Why the value is NaN, if a table is the reason.
  std::string cause = {};
};

Outcome evaluate(const Node &node, const std::array<Outcome, 3> &operands) {
  const auto &[a, b, c] = operands;
  Outcome outcome;
  if (node->lookup)
    outcome = {(*node->lookup)({a.value, b.value, c.value}),
               node->lookup->grid->explain_miss({a.value, b.value, c.value})};
  with_function(node->op, [&](auto function) {
    outcome.value = function(operands[0].value, operands[1].value, operands[2].value);
  });
  if (node->op == Op::select && !std::isnan(a.value))
    return a.value != 0 ? b : c;
  for (const Outcome &operand : operands)
    if (std::isnan(outcome.value) && outcome.cause.empty())
      outcome.cause = operand.cause;
  return outcome;
}

} // namespace

std::string explain_undefined(const Formula &formula, const std::map<std::string, double> &values) {
  const auto leaf = [&](const Node &node) -> std::optional<Outcome> {
    if (n_operands(node->op) > 0)
      return {};
    const auto given = values.find(node->name);
    return Outcome{given == values.end() ? node->value : given->second};
  };
  NodeMap<Outcome> outcomes;
  return bottom_up(formula.node(), outcomes, leaf, evaluate).cause;
}

} // namespace wsm::internal
