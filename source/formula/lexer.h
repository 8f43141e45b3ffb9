#pragma once

#include "formula/ascii.h"

namespace wsm::internal::expr {

struct Token {
  enum class Kind { number, name, quoted, symbol, end };

  Kind kind = Kind::end;
  /// The ASCII spelling. It lives as long as the lexer.
  std::string_view text;
  /// The byte offset in the original text.
  std::size_t offset = 0;
  double value = 0;
};

/// Cuts a text into tokens, one ahead of its reader. Throws FormulaError.
class Lexer {
public:
  /// A colon is a token only where it is allowed.
  explicit Lexer(std::string_view text, bool allows_colon = false);
  Lexer(const Lexer &) = delete;
  Lexer &operator=(const Lexer &) = delete;

  const Token &peek() const { return next_; }
  Token take();
  bool at(std::string_view text) const { return next_.text == text; }
  bool at_end() const { return next_.kind == Token::Kind::end; }
  /// Takes the next token if it has this spelling.
  bool accept(std::string_view text);

  /// Whether the next token is a comma that touches a whole number on its left and a digit on its right.
  bool at_decimal_comma() const;
  bool blank_follows() const { return character(position_) == ' '; }
  /// With the lexer at a '(': the text after the last comma directly inside it, without blanks at its ends.
  std::string_view last_argument() const;
  /// The original text from this token to the last one taken.
  std::string_view text_since(const Token &first) const;

private:
  char character(std::size_t position) const { return position < ascii_.text.size() ? ascii_.text[position] : '\0'; }
  void advance();
  void skip_digits();
  void scan_number();
  void scan_quoted();
  void scan_symbol();

  std::string_view original_;
  AsciiText ascii_;
  bool allows_colon_;
  std::size_t position_ = 0;
  std::size_t n_tokens_ = 0;
  std::size_t end_of_previous_ = 0;
  Token previous_;
  Token next_;
};

/// The text in quotes for a message, cut short if it is long.
std::string in_quotes(std::string_view text);

} // namespace wsm::internal::expr
