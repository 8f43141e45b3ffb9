#pragma once

#include <wsm/formula/formula.h>

#include "formula/node.h"

namespace wsm::internal {

/// The terms of a sum with their constant factors.
std::vector<std::pair<double, Formula>> split_sum(const Formula &formula);

/// A small formula with its variables and numbers taken out, in the order in which they first occur. Exponents stay,
/// since derivatives depend on them.
class TermShape {
public:
  /// Nothing if the formula is not small.
  static std::optional<TermShape> of(const Formula &term);

  /// The same for all terms of one shape.
  const std::string &key() const { return key_; }
  const std::vector<std::string> &variables() const { return variables_; }
  const std::vector<double> &numbers() const { return numbers_; }
  /// The shape as a formula, whose inputs stand for the variables and then for the numbers.
  Formula formula() const;
  std::vector<std::string> inputs() const;

private:
  /// An operation on earlier parts, or else a variable or number by its place. An exponent has its node.
  struct Part {
    expr::Op op;
    std::array<std::size_t, 3> operands = {};
    expr::Node exponent = nullptr;
  };

  /// Returns the place of the node's part, or nothing once the formula has proved too large.
  std::optional<std::size_t> add(const expr::Node &node, bool is_exponent, std::size_t depth);

  std::vector<Part> parts_;
  /// The node that each part came from, for those that may be shared.
  std::vector<const FormulaNode *> origins_;
  std::string key_;
  std::vector<std::string> variables_;
  std::vector<double> numbers_;
};

} // namespace wsm::internal
