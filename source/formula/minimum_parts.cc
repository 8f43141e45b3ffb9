#include "formula/minimum_parts.h"

#include "formula/node.h"

namespace wsm::internal {

using namespace expr;

namespace {

/// Shared arguments could take exponential time, and deep sums the whole stack.
constexpr int most_minimum_visits = 2000;

class MinimumSplitter {
public:
  /// The node is the minimum of the results if `sense` is 1, and their maximum if it is -1.
  std::vector<Node> split(const Node &node, int sense) {
    const Op op = ++n_visits_ < most_minimum_visits ? node->op : Op::copy;
    const Node &a = node->operands[0], &b = node->operands[1];
    if (op == (sense > 0 ? Op::min : Op::max) && !is_constant(a) && !is_constant(b)) {
      std::vector<Node> parts = split(a, sense);
      for (const Node &part : split(b, sense))
        parts.push_back(part);
      return parts;
    }
    if (op == Op::abs && sense < 0)
      return {make(Op::negate, a), a};
    if (op == Op::negate)
      return through(node, 0, -sense);
    if (op == Op::multiply && is_constant(a))
      return through(node, 1, a->value < 0 ? -sense : sense);
    if (op == Op::divide && is_constant(b))
      return through(node, 0, b->value < 0 ? -sense : sense);
    if (op != Op::add && op != Op::subtract)
      return {node};
    std::vector<Node> parts = through(node, 0, sense);
    return parts.size() > 1 ? parts : through(node, 1, op == Op::add ? sense : -sense);
  }

private:
  /// The node with each part of one operand in that operand's place.
  std::vector<Node> through(const Node &node, int operand, int sense) {
    std::vector<Node> parts = split(node->operands[operand], sense);
    for (Node &part : parts) {
      std::array<Node, 3> operands = node->operands;
      operands[operand] = part;
      part = with_operands(node, operands);
    }
    return parts;
  }

  int n_visits_ = 0;
};

} // namespace

std::vector<Formula> minimum_parts(const Formula &formula) {
  const std::vector<Node> parts = MinimumSplitter().split(formula.node(), 1);
  return std::vector<Formula>(parts.begin(), parts.end());
}

} // namespace wsm::internal
