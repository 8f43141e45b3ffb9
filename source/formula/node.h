#pragma once

#include "formula/operation.h"

#include <array>
#include <memory>
#include <string>

namespace wsm::internal {

struct Lookup;

/// One operation in a graph whose subexpressions are shared. Build nodes with the functions below.
struct FormulaNode {
  FormulaNode() = default;
  FormulaNode(const FormulaNode &) = delete;
  FormulaNode &operator=(const FormulaNode &) = delete;
  /// Does not recurse, however deep the graph.
  ~FormulaNode();

  expr::Op op = expr::Op::constant;
  double value = 0;
  std::string name;
  std::shared_ptr<const Lookup> lookup;
  /// The union of variable_bit() over the variables below. A clear bit proves that a variable is absent.
  std::uint64_t variable_bits = 0;
  /// Mutable only for the destructor.
  mutable std::array<std::shared_ptr<const FormulaNode>, 3> operands;
};

namespace expr {

using Node = std::shared_ptr<const FormulaNode>;

std::uint64_t variable_bit(const std::string &name);

Node constant(double value);
Node variable(const std::string &name);
/// Folds constants and drops neutral operands, but never in a way that hides a NaN: 0*x and x-x stay.
Node make(Op op, const Node &a, const Node &b = nullptr, const Node &c = nullptr);
Node look_up(const std::shared_ptr<const Lookup> &lookup, const std::array<Node, 3> &point);
/// The same operation on other operands; the node itself if they are the same.
Node with_operands(const Node &node, const std::array<Node, 3> &operands);

inline bool is_constant(const Node &node) {
  return node->op == Op::constant;
}

inline bool equals(const Node &node, double value) {
  return is_constant(node) && node->value == value;
}

} // namespace expr
} // namespace wsm::internal
