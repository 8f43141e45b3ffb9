#include "formula/names.h"
#include "formula/parser.h"

namespace wsm {

using namespace internal::expr;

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
    parser.require_new_name(name);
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
