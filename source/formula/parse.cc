#include "formula/names.h"
#include "formula/parser.h"

namespace wsm {

using namespace internal::expr;

namespace {

void check_new_name(const Token &name, const Parser &parser, const Scope &scope) {
  if (parser.is_defined(name.text))
    throw FormulaError(in_quotes(name.text) + " is already defined. Remove or rename the duplicate.", name.offset);
  std::string meaning;
  if (parser.is_variable(name.text))
    meaning = "a variable";
  else if (find_function(name.text) || name.text == "integral")
    meaning = "a function";
  else if (internal::Vocabulary::of(scope).tables.count(name.text) > 0)
    meaning = "a table";
  else if (find_constant(name.text))
    meaning = "a built-in constant";
  else if (name.text == "and" || name.text == "or")
    meaning = "an operator";
  if (!meaning.empty())
    throw FormulaError(in_quotes(name.text) + " is " + meaning +
                           " and cannot be redefined. Remove the definition, or give it another name.",
                       name.offset);
}

} // namespace

Formula Formula::parse(std::string_view text, const Scope &scope) {
  Parser parser(text, scope);
  if (parser.lexer().at_end())
    throw FormulaError("The formula is empty. Write a number or an expression.", 0);
  Formula formula(parser.expression());
  parser.end_item();
  const std::size_t semicolon = parser.lexer().peek().offset;
  if (parser.next_item())
    throw FormulaError(
        "One formula should stand here, but more follows the ';'. Remove it, or join the parts with an operator.",
        semicolon);
  return formula;
}

void parse_definitions(std::string_view text, Scope &scope, const std::map<std::string, double> &overrides) {
  Parser parser(text, scope);
  while (parser.next_item()) {
    const Token name = parser.assigned_name(
        "A definition is a name, '=' and a formula, and takes no arguments. Write it as in r = sqrt(x^2 + y^2).");
    check_new_name(name, parser, scope);
    Tensor value = parser.tensor();
    parser.end_item();
    const std::string key(name.text);
    const auto overridden = overrides.find(key);
    if (value.rank() > 0)
      internal::Vocabulary::edit(scope).tensors.emplace(key, std::move(value));
    else
      scope.definitions.emplace(key, overridden == overrides.end() ? Formula(value.entries[0]) : overridden->second);
  }
}

} // namespace wsm
