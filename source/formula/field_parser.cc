#include "formula/field_parser.h"

#include <algorithm>

namespace wsm::internal::expr {

FieldParser::FieldParser(std::string_view text, const Scope &scope, std::vector<std::string> fields, int dimension)
    : Parser(text, scope), fields_(std::move(fields)), dimension_(dimension) {}

std::vector<FieldTerm> FieldParser::take_terms(const Formula &function) {
  // An if() with a constant condition may have dropped some.
  const std::vector<std::string> used = function.variables();
  std::vector<FieldTerm> result;
  for (FieldTerm &term : terms_)
    if (std::binary_search(used.begin(), used.end(), term.variable))
      result.push_back(std::move(term));
  terms_.clear();
  written_.clear();
  return result;
}

Node FieldParser::call(const Token &name) {
  if (name.text != "integral" && !is_field(name.text))
    return Parser::call(name);
  if (place_ != Place::outside)
    throw FormulaError(in_quotes(std::string(name.text) + "(...)") +
                           " cannot stand inside an integral or a point's coordinates. Combine such terms outside, as "
                           "in integral(u) - u(0.5, 0.5); in an integrand, write a field without arguments.",
                       name.offset);

  FieldTerm term = name.text == "integral" ? integral(name) : point_value(name);
  place_ = Place::outside;
  Node &stand_in = written_[lexer().text_since(name)];
  if (!stand_in) {
    term.variable = "#term" + std::to_string(n_terms_++);
    stand_in = variable(term.variable);
    terms_.push_back(std::move(term));
  }
  return stand_in;
}

Node FieldParser::named_value(const Token &name) {
  if (name.text == "integral")
    throw FormulaError("'integral' is a function. Put the integrand in parentheses, as in integral(u^2).", name.offset);
  Node value = place_ != Place::integrand && is_field(name.text) ? nullptr : Parser::named_value(name);
  if (place_ == Place::integrand || (value && is_constant(value)))
    return value;
  const std::string subject = in_quotes(name.text) + " varies over the domain";
  if (place_ == Place::coordinates)
    throw FormulaError(subject + ", but a point's coordinates must be constants. Write numbers.", name.offset);
  throw FormulaError(subject +
                         ", but a constraint compares numbers. Put it inside integral(...), or take a field's value at "
                         "a point, as in u(0.5, 0.5). To constrain a field everywhere, use a lower or upper bound.",
                     name.offset);
}

std::vector<std::string> FieldParser::more_names() const {
  std::vector<std::string> names = fields_;
  names.emplace_back("integral");
  return names;
}

bool FieldParser::is_field(std::string_view name) const {
  return std::find(fields_.begin(), fields_.end(), name) != fields_.end();
}

FieldTerm FieldParser::integral(const Token &name) {
  place_ = Place::integrand;
  FieldTerm term;
  term.integrand = Formula(as_number(arguments(name, 1, 1, "1 argument, the integrand")[0]));
  return term;
}

FieldTerm FieldParser::point_value(const Token &field) {
  place_ = Place::coordinates;
  FieldTerm term;
  term.field = field.text;
  const std::string usage = std::to_string(dimension_) + " arguments, the coordinates of a point";
  for (const Operand &coordinate : arguments(field, dimension_, dimension_, usage)) {
    term.point.push_back(as_number(coordinate)->value);
    if (!std::isfinite(term.point.back()))
      throw FormulaError("This coordinate is not a finite number. Give a point of the domain.", coordinate.offset);
  }
  return term;
}

} // namespace wsm::internal::expr
