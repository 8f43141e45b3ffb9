#include "formula/comparison.h"

#include <wsm/core/problem.h>

#include "core/text.h"

namespace wsm::internal::expr {
namespace {

using Relation = Comparison::Relation;

Comparison::Side read_side(Parser &parser, bool allows_vectors) {
  const std::size_t offset = parser.lexer().peek().offset;
  Comparison::Side side = {allows_vectors ? parser.tensor() : parser.expression(), offset};
  for (const Node &entry : side.value.entries)
    if (is_constant(entry) && std::isnan(entry->value))
      throw FormulaError(
          "This side of the constraint is not a number (NaN). Look for 0/0, or a function outside its domain.", offset);
  return side;
}

std::optional<Relation> read_relation(Lexer &lexer) {
  if (lexer.accept("<=") || lexer.accept("<"))
    return Relation::at_most;
  if (lexer.accept(">=") || lexer.accept(">"))
    return Relation::at_least;
  if (lexer.accept("=") || lexer.accept("=="))
    return Relation::equal;
  if (lexer.at("!="))
    throw FormulaError("'!=' cannot be a constraint. Use =, <= or >=.", lexer.peek().offset);
  if (lexer.at("&&") || lexer.at("and"))
    throw FormulaError("Constraints are not joined by 'and'. Separate them with ';'.", lexer.peek().offset);
  if (lexer.at("||") || lexer.at("or"))
    throw FormulaError("Constraints cannot be joined by 'or': all must hold. Solve each alternative on its own.",
                       lexer.peek().offset);
  return std::nullopt;
}

ConstraintFormula one_sided(const Formula &left, Relation relation, const Formula &right) {
  ConstraintFormula constraint;
  double bound = 0;
  if (const std::optional<double> right_value = right.constant()) {
    constraint.function = left;
    bound = *right_value;
  } else if (const std::optional<double> left_value = left.constant()) {
    constraint.function = -right;
    bound = 0 - *left_value; // not -0
  } else {
    constraint.function = left - right;
  }
  constraint.lower = relation == Relation::at_most ? -infinity : bound;
  constraint.upper = relation == Relation::at_least ? infinity : bound;
  return constraint;
}

ConstraintFormula two_sided(const Comparison &comparison, std::size_t entry) {
  const auto end = [&](std::size_t position) {
    if (const std::optional<double> value = comparison.side(position, entry).constant())
      return *value;
    throw FormulaError("The ends of a two-sided constraint must be constants. Split it in two, as in a <= b; b <= c.",
                       comparison.sides[position].offset);
  };
  ConstraintFormula constraint;
  constraint.function = comparison.side(1, entry);
  constraint.lower = end(0);
  constraint.upper = end(2);
  if (comparison.relation == Relation::at_least)
    std::swap(constraint.lower, constraint.upper);
  if (constraint.lower > constraint.upper)
    throw FormulaError(text("The ends of this constraint cross: the lower end ", constraint.lower,
                            " exceeds the upper end ", constraint.upper, " by ", constraint.lower - constraint.upper,
                            ". Swap or correct them."),
                       comparison.sides[0].offset);
  return constraint;
}

} // namespace

Comparison Comparison::read(Parser &parser, bool allows_vectors) {
  Lexer &lexer = parser.lexer();
  Comparison comparison{{read_side(parser, allows_vectors)}, {}};
  while (true) {
    const std::size_t offset = lexer.peek().offset;
    const std::optional<Relation> relation = read_relation(lexer);
    if (!relation && comparison.sides.size() > 1)
      return comparison;
    if (!relation) {
      parser.end_item();
      throw FormulaError("The constraint compares nothing. Add =, <= or >= and a right side.", offset);
    }
    if (comparison.sides.size() == 3)
      throw FormulaError("A constraint has at most two comparisons. Split it into several, separated by ';'.", offset);
    if (comparison.sides.size() == 2 && (relation != comparison.relation || relation == Relation::equal))
      throw FormulaError("A two-sided constraint needs <= twice or >= twice. Split it in two, separated by ';'.",
                         offset);
    comparison.relation = *relation;
    const Side side = read_side(parser, allows_vectors);
    for (const Side &other : comparison.sides)
      if (side.value.rank() > 0 && other.value.rank() > 0 && side.value.shape != other.value.shape)
        throw FormulaError("This compares " + other.value.describe() + " with " + side.value.describe() +
                               ". Give both one shape, or make one a number.",
                           offset);
    comparison.sides.push_back(side);
  }
}

std::size_t Comparison::size() const {
  std::size_t most = 1;
  for (const Side &each : sides)
    most = std::max(most, each.value.entries.size());
  return most;
}

Formula Comparison::side(std::size_t position, std::size_t entry) const {
  const Tensor &value = sides[position].value;
  return Formula(value.entries[value.rank() == 0 ? 0 : entry]);
}

ConstraintFormula Comparison::to_constraint(std::size_t entry) const {
  ConstraintFormula constraint =
      sides.size() == 2 ? one_sided(side(0, entry), relation, side(1, entry)) : two_sided(*this, entry);
  if (constraint.function.constant())
    throw FormulaError("The constraint compares only constants. Make it depend on an unknown, or remove it.",
                       sides[0].offset);
  if (constraint.lower == infinity || constraint.upper == -infinity)
    throw FormulaError("No finite value satisfies this constraint. Correct its infinite side.", sides[0].offset);
  return constraint;
}

} // namespace wsm::internal::expr
