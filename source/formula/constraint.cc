#include <wsm/formula/constraint.h>

#include "formula/field_parser.h"

#include <locale>
#include <sstream>

namespace wsm {

using namespace internal::expr;

namespace {

enum class Relation { at_most, at_least, equal };

struct Side {
  Formula formula;
  std::size_t offset;
};

Side read_side(Parser &parser) {
  const std::size_t offset = parser.lexer().peek().offset;
  Side side = {Formula(parser.expression()), offset};
  if (std::isnan(side.formula.constant().value_or(0)))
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

double end_value(const Side &end) {
  if (const std::optional<double> value = end.formula.constant())
    return *value;
  throw FormulaError("The ends of a two-sided constraint must be constants. Split it in two, as in a <= b; b <= c.",
                     end.offset);
}

ConstraintFormula two_sided(const Side &first, Relation relation, const Side &middle, const Side &last) {
  ConstraintFormula constraint;
  constraint.function = middle.formula;
  constraint.lower = end_value(first);
  constraint.upper = end_value(last);
  if (relation == Relation::at_least)
    std::swap(constraint.lower, constraint.upper);
  if (constraint.lower > constraint.upper) {
    std::ostringstream message;
    message.imbue(std::locale::classic());
    message << "The ends of this constraint cross: the lower end " << constraint.lower << " exceeds the upper end "
            << constraint.upper << " by " << constraint.lower - constraint.upper << ". Swap or correct them.";
    throw FormulaError(message.str(), first.offset);
  }
  return constraint;
}

ConstraintFormula read_sides(Parser &parser) {
  Lexer &lexer = parser.lexer();
  const Side first = read_side(parser);
  const std::optional<Relation> relation = read_relation(lexer);
  if (!relation) {
    parser.end_item();
    throw FormulaError("The constraint compares nothing. Add =, <= or >= and a right side.", lexer.peek().offset);
  }
  const Side second = read_side(parser);

  const std::size_t second_offset = lexer.peek().offset;
  const std::optional<Relation> second_relation = read_relation(lexer);
  if (!second_relation)
    return one_sided(first.formula, *relation, second.formula);
  if (second_relation != relation || relation == Relation::equal)
    throw FormulaError("A two-sided constraint needs <= twice or >= twice. Split it in two, separated by ';'.",
                       second_offset);
  const Side third = read_side(parser);

  const std::size_t third_offset = lexer.peek().offset;
  if (read_relation(lexer))
    throw FormulaError("A constraint has at most two comparisons. Split it into several, separated by ';'.",
                       third_offset);
  // Before the ends are compared, or the decimal comma in 0.2 <= x <= 0,5 would be reported as crossing ends.
  parser.end_item();
  return two_sided(first, *relation, second, third);
}

ConstraintFormula read_constraint(Parser &parser) {
  const Token first = parser.lexer().peek();
  ConstraintFormula constraint = read_sides(parser);
  parser.end_item();
  if (constraint.function.constant())
    throw FormulaError("The constraint compares only constants. Make it depend on an unknown, or remove it.",
                       first.offset);
  if (constraint.lower == infinity || constraint.upper == -infinity)
    throw FormulaError("No finite value satisfies this constraint. Correct its infinite side.", first.offset);
  constraint.text = parser.lexer().text_since(first);
  return constraint;
}

} // namespace

std::vector<ConstraintFormula> parse_constraints(std::string_view text, const Scope &scope) {
  Parser parser(text, scope);
  std::vector<ConstraintFormula> constraints;
  while (parser.next_item())
    constraints.push_back(read_constraint(parser));
  return constraints;
}

std::vector<ConstraintFormula> parse_field_constraints(std::string_view text, const Scope &scope,
                                                       const std::vector<std::string> &fields, int dimension) {
  FieldParser parser(text, scope, fields, dimension);
  std::vector<ConstraintFormula> constraints;
  while (parser.next_item()) {
    constraints.push_back(read_constraint(parser));
    constraints.back().terms = parser.take_terms({constraints.back().function});
  }
  return constraints;
}

} // namespace wsm
