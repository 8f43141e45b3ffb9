#pragma once

#include <wsm/formula/formula.h>

#include "formula/lexer.h"
#include "formula/traversal.h"
#include "formula/vocabulary.h"

namespace wsm::internal::expr {

/// Reads expressions by precedence climbing. Everything throws FormulaError.
class Parser {
public:
  /// The text and the scope must outlive the parser. Definitions may be added to the scope meanwhile.
  Parser(std::string_view text, const Scope &scope, bool allows_colon = false);
  virtual ~Parser() = default;

  Lexer &lexer() { return lexer_; }
  bool is_variable(std::string_view name) const { return variables_.count(name) > 0; }
  bool is_defined(std::string_view name) const;

  /// Reads a number-valued expression, and stops before a comparison.
  Node expression() { return as_number(binary(Precedence::sum)); }
  /// The same for a number, a vector or a matrix.
  Tensor tensor() { return as_tensor(binary(Precedence::sum)); }
  /// Reads the names or numbers of places, separated by commas. One of `next_words` may follow them.
  std::string places(const std::vector<std::string_view> &next_words = {});
  /// Reads `name =`. `usage` says what was expected otherwise.
  Token assigned_name(const std::string &usage);
  /// Refuses a name for a definition or a field that means something already.
  void require_new_name(const Token &name) const;
  /// Reads a point's coordinates in parentheses, after the token that they belong to.
  std::vector<double> point(const Token &owner);
  /// Moves to the next item of a list separated by `;`, and returns whether there is one.
  bool next_item();
  /// Demands `;` or the end of the text.
  void end_item();
  /// Explains why the next token cannot follow a complete expression.
  [[noreturn]] void refuse_next() const;

  struct Precedence {
    enum : int { disjunction, conjunction, comparison, sum, product };
  };

protected:
  struct Operand {
    Tensor value;
    /// The token where it starts or, for a condition, its operator.
    std::size_t offset = 0;
    bool is_condition = false;
  };

  const Vocabulary &vocabulary() const { return Vocabulary::of(scope_); }
  /// Reads the parenthesised arguments after a function's name, and checks their count. `usage` explains the count.
  std::vector<Operand> arguments(const Token &function, std::size_t fewest, std::size_t most, const std::string &usage);
  /// Reads the ')' or ']' that belongs to a bracket.
  void close(const Token &open);
  static std::vector<double> coordinates_of(const std::vector<Operand> &given);
  static const Node &as_number(const Operand &operand);
  static const Tensor &as_tensor(const Operand &operand);
  /// Whether the name stands for a variable, a definition or a field, and so hides a word of the language.
  bool is_taken(std::string_view name) const;
  [[noreturn]] static void refuse_call(const Token &name);

  /// Reads `name(...)`, with the lexer at the parenthesis.
  virtual Operand call(const Token &name);
  /// A variable, a definition or a constant.
  virtual Tensor named_value(const Token &name);
  /// Further names, to suggest after a misspelling.
  virtual std::vector<std::string> more_names() const;

private:
  struct List {
    std::vector<Operand> items;
    /// The first comma that may be a decimal one, and whether another comma has a blank after it.
    std::optional<std::size_t> tight_comma;
    bool has_spaced_comma = false;
  };

  // parser.cc: the grammar.
  Operand binary(int lowest_precedence);
  Operand unary();
  Operand primary();
  List list(const Token &open);
  Tensor bracketed(const Token &open);
  Tensor indexed(const Operand &operand);
  static const Node &as_condition(const Operand &operand);
  /// Counts what vectors, matrices and gradients add to the graph.
  void expand_by(std::size_t n_nodes, std::size_t offset);
  /// The result of an operation on tensors, whose refusal is reported at the offset.
  template <class Operation>
  Tensor shaped(std::size_t offset, const Operation &operation) {
    try {
      Tensor result = operation();
      expand_by(result.rank() == 0 ? 0 : result.entries.size() * result.shape[0], offset);
      return result;
    } catch (const ShapeError &error) {
      throw FormulaError(error.message, offset);
    }
  }

  // parser_names.cc: variables, definitions and functions of numbers.
  Node variable_node(const std::string &name);
  const Tensor &allowed(const Token &name, const Tensor &value, const std::string &kind);
  Tensor scalar_function(const Token &name, Op op);
  [[noreturn]] void refuse_unknown(const Token &name, const std::string &kind) const;

  // parser_words.cc: the words for tensors, tables and the domain.
  std::optional<Operand> word(const Token &name);
  std::optional<Tensor> word_without_arguments(const Token &name);
  static std::vector<std::string> words();
  Tensor table_value(const Token &name, const Table &table);
  Tensor gradient(const Token &name, const Tensor &f);
  Tensor test_function(const Token &name, const Tensor &state);
  Tensor previous_value(const Token &name, const Tensor &f);
  void require_time(const Token &name) const;
  Tensor divergence(const Token &name, const Tensor &f);
  void require_domain(const Token &name) const;

  Lexer lexer_;
  const Scope &scope_;
  /// One node per variable, made at its first use.
  std::unordered_map<std::string_view, Node> variables_;
  /// Parts of definitions whose variables are known to be allowed. Without it, chains of definitions are quadratic.
  NodeSet checked_;
  int depth_ = 0;
  std::size_t expansion_ = 0;
};

} // namespace wsm::internal::expr
