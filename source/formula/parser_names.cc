// What the names in an expression stand for. The grammar of operators is in parser.cc.
#include "formula/names.h"
#include "formula/parser.h"

namespace wsm::internal::expr {

Node Parser::call(const Token &name) {
  const std::optional<Op> op = find_function(name.text);
  if (!op) {
    if (is_variable(name.text) || scope_.definitions.count(std::string(name.text)) || find_constant(name.text))
      throw FormulaError(
          in_quotes(name.text) +
              " is not a function. Write it without arguments or, for a product, put '*' before the '('.",
          name.offset);
    refuse_unknown(name, "function");
  }

  if (op == Op::select) {
    const auto list = arguments(name, 3, 3, "3 arguments, as in if(a < b, then, else)");
    const Node &condition = as_condition(list[0]);
    const Node &then = as_number(list[1]);
    return make(Op::select, condition, then, as_number(list[2]));
  }
  if (n_operands(*op) == 1)
    return make(*op, as_number(arguments(name, 1, 1, "1 argument")[0]));

  const auto list = op == Op::atan2
                        ? arguments(name, 2, 2, "2 arguments, as in atan2(y, x)")
                        : arguments(name, 2, std::numeric_limits<std::size_t>::max(), "2 or more arguments");
  Node result = as_number(list[0]);
  for (std::size_t i = 1; i < list.size(); ++i)
    result = make(*op, result, as_number(list[i]));
  return result;
}

Node Parser::named_value(const Token &name) {
  if (const auto found = variables_.find(name.text); found != variables_.end()) {
    if (!found->second)
      found->second = variable(std::string(name.text));
    return found->second;
  }
  if (const auto found = scope_.definitions.find(std::string(name.text)); found != scope_.definitions.end()) {
    for_each_variable(found->second.node(), checked_, [&](const std::string &used) {
      if (!is_variable(used))
        throw FormulaError("The definition " + in_quotes(name.text) + " depends on " + in_quotes(used) +
                               ", so it cannot be used here. " + describe_allowed(scope_.variables),
                           name.offset);
    });
    return found->second.node();
  }
  if (const std::optional<double> value = find_constant(name.text))
    return constant(*value);
  if (find_function(name.text))
    throw FormulaError(in_quotes(name.text) +
                           " is a function. Put its arguments in parentheses right after the name, as in sin(x)^2.",
                       name.offset);
  refuse_unknown(name, "name");
}

void Parser::refuse_unknown(const Token &name, const std::string &kind) const {
  throw FormulaError("Unknown " + kind + " " + in_quotes(name.text) + "." +
                         suggest_name(name.text, scope_, more_names()) + " " + describe_allowed(scope_.variables),
                     name.offset);
}

} // namespace wsm::internal::expr
