#pragma once

#include <wsm/core/error.h>

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace wsm {

namespace internal {
struct FormulaNode;
struct Vocabulary;
} // namespace internal

/// A mistake in a formula's text. The message gives cause and remedy; the offset says where.
class FormulaError : public Error {
public:
  FormulaError(const std::string &message, std::size_t offset) : Error(message), offset_(offset) {}
  /// The byte offset into the text that was parsed.
  std::size_t offset() const { return offset_; }

private:
  std::size_t offset_;
};

struct Scope;

/// An immutable real expression in named variables, with exact derivatives. Copies are cheap.
class Formula {
public:
  Formula(double constant = 0);
  static Formula variable(const std::string &name);
  /// Throws FormulaError.
  static Formula parse(std::string_view text, const Scope &scope);

  /// In the chain rule an exact zero wins over an infinite factor, so (ux^2 + uy^2)^1.5 is smooth at 0.
  Formula derivative(const std::string &variable) const;
  Formula substitute(const std::map<std::string, Formula> &replacements) const;

  bool depends_on(const std::string &variable) const;
  /// The names of the variables that occur, sorted.
  std::vector<std::string> variables() const;
  /// The value, if no variable occurs.
  std::optional<double> constant() const;
  /// A bound on the total degree in these variables, if the formula is one polynomial in them everywhere.
  std::optional<int> degree(const std::vector<std::string> &variables) const;

  friend Formula operator+(const Formula &a, const Formula &b);
  friend Formula operator-(const Formula &a, const Formula &b);
  friend Formula operator*(const Formula &a, const Formula &b);
  friend Formula operator/(const Formula &a, const Formula &b);
  friend Formula operator-(const Formula &a);

  /// @cond
  explicit Formula(std::shared_ptr<const internal::FormulaNode> node);
  const std::shared_ptr<const internal::FormulaNode> &node() const { return node_; }
  /// @endcond

private:
  std::shared_ptr<const internal::FormulaNode> node_;
};

/// The names that a formula may use. A definition may be used only where all its variables are allowed.
struct Scope {
  std::vector<std::string> variables;
  std::map<std::string, Formula> definitions = {};
  /// @cond
  std::shared_ptr<internal::Vocabulary> vocabulary = nullptr;
  /// @endcond
};

/// Adds `r = sqrt(x^2+y^2); c = 5` to the scope; each may use earlier ones, and may be a vector or a matrix. A name
/// listed in `overrides` takes that value instead of its formula. Throws FormulaError.
void parse_definitions(std::string_view text, Scope &scope, const std::map<std::string, double> &overrides = {});

} // namespace wsm
