// The grammar of operators. Names and calls are in parser_names.cc and parser_words.cc.
#include "formula/parser.h"

#include "formula/text_limits.h"

#include <algorithm>

namespace wsm::internal::expr {

namespace {

using Precedence = Parser::Precedence;

struct Infix {
  std::string_view text;
  Op op;
  int precedence;
  bool swaps_operands = false;
};

constexpr Infix infixes[] = {
    {"+", Op::add, Precedence::sum},
    {"-", Op::subtract, Precedence::sum},
    {"*", Op::multiply, Precedence::product},
    {"/", Op::divide, Precedence::product},
    {"<", Op::less, Precedence::comparison},
    {"<=", Op::less_equal, Precedence::comparison},
    {">", Op::less, Precedence::comparison, true},
    {">=", Op::less_equal, Precedence::comparison, true},
    {"==", Op::equal, Precedence::comparison},
    {"!=", Op::not_equal, Precedence::comparison},
    {"&&", Op::both, Precedence::conjunction},
    {"and", Op::both, Precedence::conjunction},
    {"||", Op::either, Precedence::disjunction},
    {"or", Op::either, Precedence::disjunction},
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

[[noreturn]] void refuse_tight_comma(std::size_t offset) {
  throw FormulaError("This looks like a decimal comma. Write decimals with a point, as in 0.5; if it separates two "
                     "numbers, put a space after it.",
                     offset);
}

[[noreturn]] void refuse_nesting(std::size_t offset) {
  throw FormulaError("The formula is nested more than " + std::to_string(max_nesting) +
                         " levels deep. Give inner parts a name in the definitions.",
                     offset);
}

} // namespace

Parser::Parser(std::string_view text, const Scope &scope, bool allows_colon)
    : lexer_(text, allows_colon), scope_(scope) {
  for (const std::string &name : scope.variables)
    variables_.emplace(name, nullptr);
}

std::string Parser::places(const std::vector<std::string_view> &next_words) {
  std::string names;
  do {
    const Token token = lexer_.take();
    const bool is_quoted = token.kind == Token::Kind::quoted;
    if (token.kind == Token::Kind::symbol || token.kind == Token::Kind::end || token.text == "\"\"")
      throw FormulaError("The name or number of a place should come here. Quote a name that has spaces or signs, as in "
                         "\"upper part\".",
                         token.offset);
    (names += names.empty() ? "" : ", ") += is_quoted ? token.text.substr(1, token.text.size() - 2) : token.text;
  } while (lexer_.accept(","));
  if (!lexer_.at_end() && !lexer_.at(";") && !lexer_.at(")") &&
      std::none_of(next_words.begin(), next_words.end(), [this](std::string_view word) { return lexer_.at(word); }))
    throw FormulaError("The name of the place ends before this. Quote a name that has spaces or signs, as in \"upper "
                       "part\", and separate several with commas.",
                       lexer_.peek().offset);
  return names;
}

Token Parser::assigned_name(const std::string &usage) {
  const Token name = lexer_.take();
  if (name.kind != Token::Kind::name || !lexer_.accept("="))
    throw FormulaError(usage, name.kind == Token::Kind::name ? lexer_.peek().offset : name.offset);
  return name;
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
  if (lexer_.at("]"))
    throw FormulaError("This ']' has no matching '['. Remove it, or add the '['.", token.offset);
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

const Tensor &Parser::as_tensor(const Operand &operand) {
  if (operand.is_condition)
    refuse_condition(operand.offset);
  return operand.value;
}

const Node &Parser::as_number(const Operand &operand) {
  if (as_tensor(operand).rank() > 0)
    throw FormulaError("A number should come here, but this is " + operand.value.describe() +
                           ". Take a component, as in v[0], or use dot, inner or norm.",
                       operand.offset);
  return operand.value.entries[0];
}

const Node &Parser::as_condition(const Operand &operand) {
  if (!operand.is_condition)
    throw FormulaError("A condition should come here, but this is a number. Compare it with one of < <= > >= == !=, as "
                       "in if(x > 0, 1, 2).",
                       operand.offset);
  return operand.value.entries[0];
}

void Parser::expand_by(std::size_t n_nodes, std::size_t offset) {
  if ((expansion_ += n_nodes) > max_expansion)
    throw FormulaError("Written out in numbers, the vectors, matrices and gradients of this text take more than " +
                           std::to_string(max_expansion) + " operations. Simplify it.",
                       offset);
}

Parser::Operand Parser::binary(int lowest_precedence) {
  Operand left = unary();
  while (const Infix *infix = find_infix(lexer_.peek())) {
    if (infix->precedence < lowest_precedence)
      break;
    const std::size_t offset = lexer_.take().offset;
    if (infix->precedence == Precedence::comparison && left.is_condition)
      throw FormulaError("Comparisons cannot be chained in a condition. Write 1 < x && x < 2 instead of 1 < x < 2.",
                         offset);
    const Operand right = binary(infix->precedence + 1);
    if (infix->precedence > Precedence::comparison) {
      const Tensor &a = as_tensor(left);
      left.value = shaped(offset, [&] { return arithmetic(infix->op, a, as_tensor(right)); });
      continue;
    }
    const auto checked = infix->precedence < Precedence::comparison ? as_condition : as_number;
    const Node &a = checked(left);
    const Node &b = checked(right);
    left = {infix->swaps_operands ? make(infix->op, b, a) : make(infix->op, a, b), offset, true};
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
    result = {shaped(offset, [&] { return negated(as_tensor(unary())); }), offset};
  } else if (lexer_.accept("+")) {
    result = {as_tensor(unary()), offset};
  } else {
    result = primary();
    while (lexer_.at("["))
      result.value = indexed(result);
    if (lexer_.accept("^") || lexer_.accept("**")) {
      const Node base = as_number(result);
      result.value = make(Op::power, base, as_number(unary()));
    }
  }
  --depth_;
  return result;
}

Parser::Operand Parser::primary() {
  const Token token = lexer_.take();
  if (token.kind == Token::Kind::number)
    return {constant(token.value), token.offset};
  if (token.kind == Token::Kind::name)
    return lexer_.at("(") ? call(token) : Operand{named_value(token), token.offset};
  if (token.text == "[")
    return {bracketed(token), token.offset};
  if (token.text != "(")
    refuse_missing_operand(token);
  Operand inner = binary(Precedence::disjunction);
  close(token);
  return inner;
}

Tensor Parser::bracketed(const Token &open) {
  const auto [items, tight_comma, has_spaced_comma] = list(open);
  if (tight_comma && has_spaced_comma)
    refuse_tight_comma(*tight_comma);
  if (items.size() < 2 || items.size() > max_vector_length)
    throw FormulaError("Square brackets make a vector of 2 to " + std::to_string(max_vector_length) +
                           " entries, as in [1, 0]. Group with round parentheses.",
                       open.offset);
  std::vector<Tensor> parts(items.size());
  std::transform(items.begin(), items.end(), parts.begin(), as_tensor);
  return shaped(open.offset, [&] { return stack(parts); });
}

Tensor Parser::indexed(const Operand &operand) {
  const Token open = lexer_.take();
  const Tensor &whole = as_tensor(operand);
  if (whole.rank() == 0)
    throw FormulaError("A number has no components. Remove the index or, for a product, put '*' before the '['.",
                       open.offset);
  const std::vector<Operand> indices = list(open).items;
  const double index = indices.size() == 1 && is_constant(as_number(indices[0])) ? as_number(indices[0])->value : -1;
  if (!(index >= 0 && index < static_cast<double>(whole.shape[0]) && index == std::floor(index)))
    throw FormulaError("The index of " + whole.describe() + " is one whole number from 0 to " +
                           std::to_string(whole.shape[0] - 1) + ". Write a matrix's entry as m[0][1].",
                       open.offset);
  return whole[static_cast<std::size_t>(index)];
}

void Parser::close(const Token &open) {
  const std::string closing = open.text == "(" ? ")" : "]";
  if (lexer_.at_end() || lexer_.at(";"))
    throw FormulaError("This " + in_quotes(open.text) + " is never closed. Add the missing " + in_quotes(closing) +
                           "; arguments and entries are separated by ','.",
                       open.offset);
  if (!lexer_.accept(closing))
    refuse_next();
}

Parser::List Parser::list(const Token &open) {
  List result;
  for (bool more = !lexer_.at(")") && !lexer_.at("]"); more; more = lexer_.accept(",")) {
    result.items.push_back(binary(Precedence::disjunction));
    if (!result.tight_comma && lexer_.at_decimal_comma())
      result.tight_comma = lexer_.peek().offset;
    result.has_spaced_comma |= lexer_.at(",") && lexer_.blank_follows();
  }
  close(open);
  return result;
}

std::vector<Parser::Operand> Parser::arguments(const Token &function, std::size_t fewest, std::size_t most,
                                               const std::string &usage) {
  auto [items, tight_comma, has_spaced_comma] = list(lexer_.take());
  // max(x, 0,5) has a legal count, but its spacing shows that 0.5 was meant.
  if (tight_comma && items.size() > fewest && items.size() <= most && has_spaced_comma)
    refuse_tight_comma(*tight_comma);
  if (items.size() < fewest || items.size() > most) {
    const std::string count =
        in_quotes(function.text) + " takes " + usage + ", but has " + std::to_string(items.size()) + ".";
    if (tight_comma && items.size() > most)
      throw FormulaError(count + " This looks like a decimal comma: write decimals with a point, as in 0.5.",
                         *tight_comma);
    throw FormulaError(count + " Check the commas and parentheses.", function.offset);
  }
  return std::move(items);
}

} // namespace wsm::internal::expr
