// What the names in an expression stand for. The grammar of operators is in parser.cc.
#include "formula/names.h"
#include "formula/parser.h"

namespace wsm::internal::expr {

bool Parser::is_defined(std::string_view name) const {
  return scope_.definitions.count(std::string(name)) > 0 || vocabulary().tensors.count(name) > 0;
}

bool Parser::is_taken(std::string_view name) const {
  return is_variable(name) || is_defined(name) || vocabulary().vector_fields.count(name) > 0;
}

void Parser::require_new_name(const Token &name) const {
  if (is_defined(name.text))
    throw FormulaError(in_quotes(name.text) + " is already defined. Remove or rename the duplicate.", name.offset);
  if (name.text == time_name && vocabulary().has_time_variable)
    return;
  std::string meaning;
  if (is_variable(name.text) || (vocabulary().is_model && is_taken(name.text)))
    meaning = "a variable";
  else if (find_function(name.text) || name.text == "integral")
    meaning = "a function";
  else if (vocabulary().tables.count(name.text) > 0)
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

Parser::Operand Parser::call(const Token &name) {
  if (const std::optional<Op> op = find_function(name.text))
    return {scalar_function(name, *op), name.offset};
  if (is_taken(name.text) && vocabulary().tables.count(name.text) > 0)
    throw FormulaError(in_quotes(name.text) + " is both a table and a variable. Give the table another name in Data.",
                       name.offset);
  if (is_taken(name.text) || find_constant(name.text))
    refuse_call(name);
  if (const auto table = vocabulary().tables.find(name.text); table != vocabulary().tables.end())
    return {table_value(name, *table->second), name.offset};
  if (std::optional<Operand> result = word(name))
    return std::move(*result);
  refuse_unknown(name, "function");
}

void Parser::refuse_call(const Token &name) {
  throw FormulaError(in_quotes(name.text) +
                         " is not a function. Write it without arguments or, for a product, put '*' before the '('.",
                     name.offset);
}

Tensor Parser::scalar_function(const Token &name, Op op) {
  if (op == Op::select) {
    const auto list = arguments(name, 3, 3, "3 arguments, as in if(a < b, then, else)");
    const Node &condition = as_condition(list[0]);
    const Tensor &then = as_tensor(list[1]);
    return shaped(name.offset, [&] { return selected(condition, then, as_tensor(list[2])); });
  }
  if (n_operands(op) == 1)
    return make(op, as_number(arguments(name, 1, 1, "1 argument")[0]));

  const auto list = op == Op::atan2
                        ? arguments(name, 2, 2, "2 arguments, as in atan2(y, x)")
                        : arguments(name, 2, std::numeric_limits<std::size_t>::max(), "2 or more arguments");
  Node result = as_number(list[0]);
  for (std::size_t i = 1; i < list.size(); ++i)
    result = make(op, result, as_number(list[i]));
  return result;
}

Node Parser::variable_node(const std::string &name) {
  Node &node = variables_.at(name);
  return node ? node : node = variable(name);
}

const Tensor &Parser::allowed(const Token &name, const Tensor &value, const std::string &kind) {
  for (const Node &entry : value.entries)
    for_each_variable(entry, checked_, [&](const std::string &used) {
      if (!is_variable(used) && !(LocalDatum::named(used) && is_variable("x")))
        throw FormulaError("The " + kind + ' ' + in_quotes(name.text) + " depends on " + in_quotes(used) +
                               ", so it cannot be used here. " + describe_allowed(scope_.variables),
                           name.offset);
    });
  return value;
}

Tensor Parser::named_value(const Token &name) {
  const std::string text(name.text);
  if (is_variable(text) && !(text == time_name && vocabulary().has_time_variable && is_defined(text)))
    return variable_node(text);
  if (const auto found = scope_.definitions.find(text); found != scope_.definitions.end())
    return allowed(name, found->second.node(), "definition");
  if (const auto found = vocabulary().tensors.find(text); found != vocabulary().tensors.end())
    return allowed(name, found->second, "definition");
  if (const auto found = vocabulary().vector_fields.find(text); found != vocabulary().vector_fields.end())
    return allowed(name, found->second, "field");
  if (const std::optional<double> value = find_constant(text))
    return constant(*value);
  if (vocabulary().tables.count(text) > 0)
    throw FormulaError(in_quotes(text) + " is a table. Call it with its coordinates, as in " + text +
                           "(x, y), or add over its rows with sum(..., " + text + ").",
                       name.offset);
  if (std::optional<Tensor> value = word_without_arguments(name))
    return std::move(*value);
  if (find_function(text))
    throw FormulaError(in_quotes(text) +
                           " is a function. Put its arguments in parentheses right after the name, as in sin(x)^2.",
                       name.offset);
  refuse_unknown(name, "name");
}

std::vector<std::string> Parser::more_names() const {
  std::vector<std::string> names = words();
  for (const auto *tensors : {&vocabulary().tensors, &vocabulary().vector_fields})
    for (const auto &tensor : *tensors)
      names.push_back(tensor.first);
  for (const auto &table : vocabulary().tables)
    names.push_back(table.first);
  return names;
}

void Parser::refuse_unknown(const Token &name, const std::string &kind) const {
  throw FormulaError("Unknown " + kind + " " + in_quotes(name.text) + "." +
                         suggest_name(name.text, scope_, more_names()) + " " + describe_allowed(scope_.variables),
                     name.offset);
}

} // namespace wsm::internal::expr
