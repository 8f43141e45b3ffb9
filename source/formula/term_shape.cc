#include "formula/term_shape.h"

#include "formula/traversal.h"

#include <algorithm>

namespace wsm::internal {

using namespace expr;

namespace {

/// A term with more has second derivatives that are worth sharing with its neighbours.
constexpr std::size_t most_parts = 200, most_variables = 12;

template <class Number>
void append_bytes(std::string &key, const Number &number) {
  key.append(reinterpret_cast<const char *>(&number), sizeof number);
}

} // namespace

std::vector<std::pair<double, Formula>> split_sum(const Formula &formula) {
  std::vector<std::pair<double, Formula>> terms;
  std::vector<std::pair<double, Node>> open = {{1, formula.node()}};
  // Splitting a shared sum at each of its uses could take exponential time.
  NodeSet split;
  while (!open.empty()) {
    const auto [factor, node] = open.back();
    open.pop_back();
    const Op op = split.insert(node.get()).second ? node->op : Op::copy;
    const Node &a = node->operands[0], &b = node->operands[1];
    if (op == Op::add || op == Op::subtract)
      open.insert(open.end(), {{op == Op::add ? factor : -factor, b}, {factor, a}});
    else if (op == Op::negate)
      open.emplace_back(-factor, a);
    else if (op == Op::multiply && is_constant(a) && std::isnormal(factor * a->value))
      open.emplace_back(factor * a->value, b);
    else if (op == Op::divide && is_constant(b) && std::isnormal(factor / b->value))
      open.emplace_back(factor / b->value, a);
    else
      terms.emplace_back(factor, Formula(node));
  }
  return terms;
}

std::optional<TermShape> TermShape::of(const Formula &term) {
  TermShape shape;
  if (!shape.add(term.node(), false, 0) || shape.variables_.size() > most_variables)
    return {};
  return shape;
}

std::optional<std::size_t> TermShape::add(const Node &node, bool is_exponent, std::size_t depth) {
  const auto is_same = [&](const FormulaNode *origin) {
    return origin && (origin == node.get() || (node->op == Op::variable && origin->name == node->name));
  };
  if (const auto known = std::find_if(origins_.begin(), origins_.end(), is_same); known != origins_.end())
    return known - origins_.begin();
  if (parts_.size() + depth > most_parts || node->lookup)
    return {};

  Part part{node->op};
  for (int i = 0; i < n_operands(node->op); ++i) {
    const std::optional<std::size_t> operand = add(node->operands[i], node->op == Op::power && i == 1, depth + 1);
    if (!operand)
      return {};
    part.operands[i] = *operand;
  }
  if (node->op == Op::variable) {
    part.operands[0] = variables_.size();
    variables_.push_back(node->name);
  } else if (is_constant(node) && is_exponent) {
    part.exponent = node;
  } else if (is_constant(node)) {
    part.operands[0] = numbers_.size();
    numbers_.push_back(node->value);
  }
  append_bytes(key_, part.op);
  append_bytes(key_, part.operands);
  append_bytes(key_, part.exponent ? node->value : expr::not_a_number);
  parts_.push_back(std::move(part));
  origins_.push_back(is_constant(node) ? nullptr : node.get());
  return parts_.size() - 1;
}

std::vector<std::string> TermShape::inputs() const {
  std::vector<std::string> names(variables_.size() + numbers_.size());
  for (std::size_t k = 0; k < names.size(); ++k)
    names[k] = 'a' + std::to_string(k);
  return names;
}

Formula TermShape::formula() const {
  const std::vector<std::string> names = inputs();
  std::vector<Node> nodes;
  for (const auto &[op, operands, exponent] : parts_) {
    std::array<Node, 3> below;
    for (int i = 0; i < n_operands(op); ++i)
      below[i] = nodes[operands[i]];
    if (n_operands(op) > 0)
      nodes.push_back(make(op, below[0], below[1], below[2]));
    else
      nodes.push_back(exponent ? exponent
                               : variable(names[operands[0] + (op == Op::constant ? variables_.size() : 0)]));
  }
  return Formula(nodes.back());
}

} // namespace wsm::internal
