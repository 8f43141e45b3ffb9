#include "formula/node.h"

#include "formula/table.h"

#include <atomic>
#include <functional>
#include <vector>

namespace wsm::internal {

FormulaNode::~FormulaNode() {
  std::vector<expr::Node> orphans;
  const auto release_operands = [&orphans](const FormulaNode &node) {
    for (expr::Node &operand : node.operands) {
      if (operand.use_count() == 1 && operand->operands[0])
        orphans.push_back(std::move(operand));
      operand = nullptr;
    }
  };
  release_operands(*this);
  while (!orphans.empty()) {
    const expr::Node orphan = std::move(orphans.back());
    orphans.pop_back();
    // use_count() does not order us after the thread that dropped the last other reference.
    std::atomic_thread_fence(std::memory_order_acquire);
    release_operands(*orphan);
  }
}

namespace expr {
namespace {

/// factor * node for a finite, nonzero factor, merged with the node's own so that 0.5*(2*u) is u.
Node scale(double factor, const Node &node) {
  if (node->op == Op::negate)
    return scale(-factor, node->operands[0]);
  if (node->op == Op::multiply && is_constant(node->operands[0])) {
    const double merged = factor * node->operands[0]->value;
    if (std::isnormal(merged))
      return make(Op::multiply, constant(merged), node->operands[1]);
  }
  return make(Op::multiply, constant(factor), node);
}

/// A simpler equivalent, or null. In products a constant factor is `a`.
Node simplify(Op op, const Node &a, const Node &b, const Node &c) {
  switch (op) {
  case Op::negate:
    return a->op == Op::negate ? a->operands[0] : nullptr;
  case Op::add:
    return equals(a, 0) ? b : equals(b, 0) ? a : nullptr;
  case Op::subtract:
    return equals(b, 0) ? a : nullptr;
  case Op::multiply:
    return equals(a, 1) ? b : equals(a, -1) ? make(Op::negate, b) : nullptr;
  case Op::chain:
    if (equals(a, 0))
      return constant(0);
    return is_constant(a) && std::isfinite(a->value) ? scale(a->value, b) : nullptr;
  case Op::divide:
    return equals(b, 1) ? a : nullptr;
  case Op::power:
    return equals(b, 1) ? a : equals(b, 0.5) ? make(Op::sqrt, a) : nullptr;
  case Op::select:
    if (!is_constant(a))
      return nullptr;
    return std::isnan(a->value) ? a : a->value != 0 ? b : c;
  default:
    return nullptr;
  }
}

} // namespace

std::uint64_t variable_bit(const std::string &name) {
  return std::uint64_t{1} << (std::hash<std::string>()(name) % 64);
}

Node constant(double value) {
  auto node = std::make_shared<FormulaNode>();
  node->value = value;
  return node;
}

Node variable(const std::string &name) {
  auto node = std::make_shared<FormulaNode>();
  node->op = Op::variable;
  node->name = name;
  node->variable_bits = variable_bit(name);
  return node;
}

Node make(Op op, const Node &a, const Node &b, const Node &c) {
  const std::uint64_t bits = a->variable_bits | (b ? b->variable_bits : 0) | (c ? c->variable_bits : 0);
  if (bits == 0) {
    double value = 0;
    with_function(op, [&](auto function) { value = function(a->value, b ? b->value : 0, c ? c->value : 0); });
    return constant(value);
  }
  if ((op == Op::multiply || op == Op::chain) && is_constant(b))
    return make(op, b, a);
  if (Node simpler = simplify(op, a, b, c))
    return simpler;

  auto node = std::make_shared<FormulaNode>();
  node->op = op;
  node->variable_bits = bits;
  node->operands = {a, b, c};
  return node;
}

Node look_up(const std::shared_ptr<const Lookup> &lookup, const std::array<Node, 3> &point) {
  const std::uint64_t bits = point[0]->variable_bits | point[1]->variable_bits | point[2]->variable_bits;
  if (bits == 0)
    return constant((*lookup)({point[0]->value, point[1]->value, point[2]->value}));
  auto node = std::make_shared<FormulaNode>();
  node->op = Op::lookup;
  node->lookup = lookup;
  node->variable_bits = bits;
  node->operands = point;
  return node;
}

Node with_operands(const Node &node, const std::array<Node, 3> &operands) {
  if (operands == node->operands)
    return node;
  return node->lookup ? look_up(node->lookup, operands) : make(node->op, operands[0], operands[1], operands[2]);
}

} // namespace expr
} // namespace wsm::internal
