#include "formula/lexer.h"

#include "formula/text_limits.h"

#include <wsm/formula/formula.h>

#include <algorithm>
#include <locale>
#include <sstream>

namespace wsm::internal::expr {

namespace {

// <cctype> would depend on the locale.
bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

bool is_exponent_mark(char c) {
  return c == 'e' || c == 'E' || c == 'd' || c == 'D';
}

double number_value(const Token &token) {
  std::string digits(token.text);
  std::replace_if(digits.begin(), digits.end(), is_exponent_mark, 'e');
  std::istringstream stream(digits);
  stream.imbue(std::locale::classic());
  double value = 0;
  // An underflow is just rounding.
  if (!(stream >> value) && value > 1)
    throw FormulaError(
        "The number " + in_quotes(token.text) +
            " is too large: it overflows the largest number, about 1.8e308. Rescale the problem, or write inf.",
        token.offset);
  return value;
}

std::string remedy_for(char c) {
  switch (c) {
  case '{':
  case '}':
    return "Group with round parentheses.";
  case '|':
    return "Write abs(x) for an absolute value, and || between conditions.";
  case '&':
    return "Write && between conditions.";
  case '?':
  case ':':
    return "Write a choice as if(a < b, then, else).";
  case '!':
    return "Write != for 'not equal', and negate a condition by reversing its comparison.";
  default:
    return "Remove it; the operators are + - * / and ^.";
  }
}

} // namespace

Lexer::Lexer(std::string_view text, bool allows_colon) : original_(text), allows_colon_(allows_colon) {
  if (text.size() > max_text_bytes)
    throw FormulaError("The text is too long: it has " + std::to_string(text.size()) + " bytes, and the limit is " +
                           std::to_string(max_text_bytes) + ". Give repeated parts a name in the definitions.",
                       0);
  ascii_ = to_ascii(text);
  advance();
}

Token Lexer::take() {
  previous_ = next_;
  // All characters that replace one sign share its offset.
  std::size_t end = position_;
  while (end > 0 && end < ascii_.text.size() && ascii_.offsets[end] == ascii_.offsets[end - 1])
    ++end;
  end_of_previous_ = ascii_.offsets[end];
  advance();
  return previous_;
}

bool Lexer::accept(std::string_view text) {
  if (!at(text))
    return false;
  take();
  return true;
}

bool Lexer::at_decimal_comma() const {
  return at(",") && previous_.kind == Token::Kind::number &&
         std::all_of(previous_.text.begin(), previous_.text.end(), is_digit) && is_digit(character(position_ - 2)) &&
         is_digit(character(position_));
}

std::string_view Lexer::text_since(const Token &first) const {
  return original_.substr(first.offset, end_of_previous_ - first.offset);
}

std::string_view Lexer::last_argument() const {
  const std::string_view text = ascii_.text;
  std::size_t begin = std::string_view::npos, end = position_;
  for (int depth = 0; end < text.size() && (depth > 0 || text[end] != ')'); ++end) {
    const char c = text[end];
    depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    if (c == '"')
      end = std::min(text.find('"', end + 1), text.size() - 1);
    else if (c == ',' && depth == 0)
      begin = text.find_first_not_of(' ', end + 1);
  }
  return begin >= end ? std::string_view() : text.substr(begin, text.find_last_not_of(' ', end - 1) + 1 - begin);
}

void Lexer::advance() {
  while (character(position_) == ' ')
    ++position_;
  const std::size_t start = position_;
  next_ = {Token::Kind::end, {}, ascii_.offsets[start], 0};
  if (start == ascii_.text.size())
    return;
  if (++n_tokens_ > max_tokens)
    throw FormulaError("The text is too large: the limit is " + std::to_string(max_tokens) +
                           " numbers, names and signs. Give repeated parts a name in the definitions.",
                       next_.offset);

  const char first = character(start);
  if (is_digit(first) || (first == '.' && is_digit(character(start + 1)))) {
    next_.kind = Token::Kind::number;
    scan_number();
  } else if (is_letter(first)) {
    next_.kind = Token::Kind::name;
    while (is_letter(character(position_)) || is_digit(character(position_)))
      ++position_;
  } else if (first == '"') {
    next_.kind = Token::Kind::quoted;
    scan_quoted();
  } else {
    next_.kind = Token::Kind::symbol;
    scan_symbol();
  }
  next_.text = std::string_view(ascii_.text).substr(start, position_ - start);
  if (next_.kind == Token::Kind::number)
    next_.value = number_value(next_);
}

void Lexer::skip_digits() {
  while (is_digit(character(position_)))
    ++position_;
}

void Lexer::scan_number() {
  skip_digits();
  if (character(position_) == '.') {
    ++position_;
    skip_digits();
  }
  if (!is_exponent_mark(character(position_)))
    return;
  const char sign = character(position_ + 1);
  const std::size_t exponent = position_ + (sign == '+' || sign == '-' ? 2 : 1);
  if (is_digit(character(exponent))) {
    position_ = exponent;
    skip_digits();
  }
}

void Lexer::scan_quoted() {
  const std::size_t close = ascii_.text.find('"', position_ + 1);
  if (close == std::string::npos)
    throw FormulaError("This quotation mark is never closed. Quote the name of a place, as in in(\"upper part\").",
                       next_.offset);
  position_ = close + 1;
}

void Lexer::scan_symbol() {
  const std::string_view rest = std::string_view(ascii_.text).substr(position_);
  for (const std::string_view pair : {"**", "<=", ">=", "==", "!=", "&&", "||"})
    if (rest.substr(0, 2) == pair) {
      position_ += 2;
      return;
    }
  if (std::string_view("+-*/^()[],;<>=").find(rest[0]) == std::string_view::npos && !(allows_colon_ && rest[0] == ':'))
    throw FormulaError("The character " + in_quotes(rest.substr(0, 1)) + " has no meaning here. " + remedy_for(rest[0]),
                       next_.offset);
  ++position_;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t max_shown = 60;
  return "'" + std::string(text.substr(0, max_shown)) + (text.size() > max_shown ? "...'" : "'");
}

} // namespace wsm::internal::expr
