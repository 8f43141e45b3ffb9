#include <wsm/formula/constraint.h>

#include "formula/comparison.h"
#include "formula/field_parser.h"

namespace wsm {

using namespace internal::expr;

namespace {

ConstraintFormula read_constraint(Parser &parser) {
  const Token first = parser.lexer().peek();
  const Comparison comparison = Comparison::read(parser, false);
  // Before the ends are compared, or the decimal comma in 0.2 <= x <= 0,5 would be reported as crossing ends.
  parser.end_item();
  ConstraintFormula constraint = comparison.to_constraint(0);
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
