#pragma once

#include <wsm/formula/formula.h>

#include "formula/lexer.h"
#include "formula/traversal.h"

namespace wsm::internal::expr {

/// Reads expressions by precedence climbing. Everything throws FormulaError.
class Parser {
public:
  /// The text and the scope must outlive the parser. Definitions may be added to the scope meanwhile.
  Parser(std::string_view text, const Scope &scope);
  virtual ~Parser() = default;

  Lexer &lexer() { return lexer_; }
  bool is_variable(std::string_view name) const { return variables_.count(name) > 0; }

  /// Reads a number-valued expression, and stops before a comparison.
  Node expression();
  /// Moves to the next item of a list separated by `;`, and returns whether there is one.
  bool next_item();
  /// Demands `;` or the end of the text.
  void end_item();
  /// Explains why the next token cannot follow a complete expression.
  [[noreturn]] void refuse_next() const;

protected:
  struct Operand {
    Node node;
    /// The token where it starts or, for a condition, its operator.
    std::size_t offset;
    bool is_condition;
  };

  /// Reads the parenthesised arguments after a function's name, and checks their count. `usage` explains the count.
  std::vector<Operand> arguments(const Token &function, std::size_t fewest, std::size_t most, const std::string &usage);
  static const Node &as_number(const Operand &operand);

  /// Reads `name(...)`, with the lexer at the parenthesis.
  virtual Node call(const Token &name);
  /// A variable, a definition or a constant.
  virtual Node named_value(const Token &name);
  /// Further function names, to suggest after a misspelling.
  virtual std::vector<std::string> more_names() const { return {}; }

private:
  Operand binary(int lowest_precedence);
  Operand unary();
  Operand primary();
  void close_parenthesis(const Token &open);
  static const Node &as_condition(const Operand &operand);
  [[noreturn]] void refuse_unknown(const Token &name, const std::string &kind) const;

  Lexer lexer_;
  const Scope &scope_;
  /// One node per variable, made at its first use.
  std::unordered_map<std::string_view, Node> variables_;
  /// Parts of definitions whose variables are known to be allowed. Without it, chains of definitions are quadratic.
  NodeSet checked_;
  int depth_ = 0;
};

} // namespace wsm::internal::expr
