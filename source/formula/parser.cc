// The grammar of operators. Names and calls are in parser_names.cc.
#include "formula/parser.h"

#include "formula/text_limits.h"

namespace wsm::internal::expr {

namespace {

enum Precedence { disjunction, conjunction, comparison, sum, product };

struct Infix {
  std::string_view text;
  Op op;
  int precedence;
  bool swaps_operands = false;
};

constexpr Infix infixes[] = {
    {"+", Op::add, sum},
    {"-", Op::subtract, sum},
    {"*", Op::multiply, product},
    {"/", Op::divide, product},
    {"<", Op::less, comparison},
    {"<=", Op::less_equal, comparison},
    {">", Op::less, comparison, true},
    {">=", Op::less_equal, comparison, true},
    {"==", Op::equal, comparison},
    {"!=", Op::not_equal, comparison},
    {"&&", Op::both, conjunction},
    {"and", Op::both, conjunction},
    {"||", Op::either, disjunction},
    {"or", Op::either, disjunction},
};

const Infix *find_infix(const Token &token) {
  for (const Infix &infix : infixes)
    if (infix.text == token.text)
      return &infix;
  return nullptr;
}

[[noreturn]] void refuse_condition(std::size_t offset) {
  throw FormulaError("A condition is not a number, and may stand only as the first argument of if. Write if(a < b, 1, "
                     "0) to make it a number.",
                     offset);
}

[[noreturn]] void refuse_missing_operand(const Token &token) {
  const std::string found = token.kind == Token::Kind::end ? "the text ends" : "there is " + in_quotes(token.text);
  const std::string remedy = token.text == "," ? "Remove the comma; decimals are written with a point, as in 0.5."
                                               : "Add what is missing, or remove the sign too many.";
  throw FormulaError("A number, a name or '(' should come here, but " + found + ". " + remedy, token.offset);
}

[[noreturn]] void refuse_nesting(std::size_t offset) {
  throw FormulaError("The formula is nested more than " + std::to_string(max_nesting) +
                         " levels deep. Give inner parts a name in the definitions.",
                     offset);
}

} // namespace

Parser::Parser(std::string_view text, const Scope &scope) : lexer_(text), scope_(scope) {
  for (const std::string &name : scope.variables)
    variables_.emplace(name, nullptr);
}

Node Parser::expression() {
  return as_number(binary(sum));
}

bool Parser::next_item() {
  while (lexer_.at(";"))
    lexer_.take();
  return !lexer_.at_end();
}

void Parser::end_item() {
  if (!lexer_.at_end() && !lexer_.at(";"))
    refuse_next();
}

void Parser::refuse_next() const {
  const Token &token = lexer_.peek();
  if (lexer_.at_decimal_comma())
    throw FormulaError("This looks like a decimal comma. Write decimals with a point, as in 0.5.", token.offset);
  if (lexer_.at(","))
    throw FormulaError("A comma may only separate a function's arguments. Write decimals with a point, as in 0.5, and "
                       "separate the items of a list with ';'.",
                       token.offset);
  if (lexer_.at(")"))
    throw FormulaError("This ')' has no matching '('. Remove it, or add the '('.", token.offset);
  if (lexer_.at("="))
    throw FormulaError(
        "'=' cannot stand here. Compare with '==' in the condition of if, and separate the items of a list with ';'.",
        token.offset);
  if (find_infix(token))
    refuse_condition(token.offset);
  throw FormulaError("An operator is missing before " + in_quotes(token.text) +
                         ". Write products with '*', as in 2*x, and separate the items of a list with ';'.",
                     token.offset);
}

const Node &Parser::as_number(const Operand &operand) {
  if (operand.is_condition)
    refuse_condition(operand.offset);
  return operand.node;
}

const Node &Parser::as_condition(const Operand &operand) {
  if (!operand.is_condition)
    throw FormulaError("A condition should come here, but this is a number. Compare it with one of < <= > >= == !=, as "
                       "in if(x > 0, 1, 2).",
                       operand.offset);
  return operand.node;
}

Parser::Operand Parser::binary(int lowest_precedence) {
  Operand left = unary();
  while (const Infix *infix = find_infix(lexer_.peek())) {
    if (infix->precedence < lowest_precedence)
      break;
    const std::size_t offset = lexer_.take().offset;
    if (infix->precedence == comparison && left.is_condition)
      throw FormulaError("Comparisons cannot be chained in a condition. Write 1 < x && x < 2 instead of 1 < x < 2.",
                         offset);
    const Operand right = binary(infix->precedence + 1);
    const auto checked = infix->precedence < comparison ? as_condition : as_number;
    const Node &a = checked(left);
    const Node &b = checked(right);
    const bool is_condition = infix->precedence <= comparison;
    left = {infix->swaps_operands ? make(infix->op, b, a) : make(infix->op, a, b), is_condition ? offset : left.offset,
            is_condition};
  }
  return left;
}

Parser::Operand Parser::unary() {
  // Every cycle of the recursion passes here.
  const std::size_t offset = lexer_.peek().offset;
  if (depth_++ > max_nesting)
    refuse_nesting(offset);
  Operand result;
  if (lexer_.accept("-")) {
    result = {make(Op::negate, as_number(unary())), offset, false};
  } else if (lexer_.accept("+")) {
    result = {as_number(unary()), offset, false};
  } else {
    result = primary();
    if (lexer_.accept("^") || lexer_.accept("**")) {
      const Node base = as_number(result);
      result.node = make(Op::power, base, as_number(unary()));
    }
  }
  --depth_;
  return result;
}

Parser::Operand Parser::primary() {
  const Token token = lexer_.take();
  if (token.kind == Token::Kind::number)
    return {constant(token.value), token.offset, false};
  if (token.kind == Token::Kind::name)
    return {lexer_.at("(") ? call(token) : named_value(token), token.offset, false};
  if (token.text != "(")
    refuse_missing_operand(token);
  Operand inner = binary(disjunction);
  close_parenthesis(token);
  return inner;
}

void Parser::close_parenthesis(const Token &open) {
  if (lexer_.at_end() || lexer_.at(";"))
    throw FormulaError("This '(' is never closed. Add the missing ')'; a function's arguments are separated by ','.",
                       open.offset);
  if (!lexer_.accept(")"))
    refuse_next();
}

std::vector<Parser::Operand> Parser::arguments(const Token &function, std::size_t fewest, std::size_t most,
                                               const std::string &usage) {
  const Token open = lexer_.take();
  std::vector<Operand> list;
  std::optional<std::size_t> decimal_comma;
  bool spaced_comma = false;
  for (bool more = !lexer_.at(")"); more; more = lexer_.accept(",")) {
    list.push_back(binary(disjunction));
    if (!decimal_comma && lexer_.at_decimal_comma())
      decimal_comma = lexer_.peek().offset;
    spaced_comma = spaced_comma || (lexer_.at(",") && lexer_.blank_follows());
  }
  close_parenthesis(open);

  // max(x, 0,5) has a legal count, but its spacing shows that 0.5 was meant.
  if (decimal_comma && list.size() > fewest && list.size() <= most && spaced_comma)
    throw FormulaError("This looks like a decimal comma. Write decimals with a point, as in 0.5; if it separates two "
                       "arguments, put a space after it.",
                       *decimal_comma);
  if (list.size() < fewest || list.size() > most) {
    const std::string count =
        in_quotes(function.text) + " takes " + usage + ", but has " + std::to_string(list.size()) + ".";
    if (decimal_comma && list.size() > most)
      throw FormulaError(count + " This looks like a decimal comma: write decimals with a point, as in 0.5.",
                         *decimal_comma);
    throw FormulaError(count + " Check the commas and parentheses.", function.offset);
  }
  return list;
}

} // namespace wsm::internal::expr
