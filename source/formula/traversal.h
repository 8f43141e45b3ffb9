#pragma once

#include "formula/node.h"

#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

// Walks over the graph. Each visits a shared node once and keeps its own stack, so time is linear in the number of
// nodes and depth is no danger. The nodes must outlive the tables that remember them.
namespace wsm::internal::expr {

template <class T>
using NodeMap = std::unordered_map<const FormulaNode *, T>;
using NodeSet = std::unordered_set<const FormulaNode *>;

/// The root's result, where a node's result is `shortcut(node)` if that has a value, and otherwise
/// `combine(node, results of its operands)`.
template <class T, class Shortcut, class Combine>
T bottom_up(const Node &root, NodeMap<T> &results, Shortcut shortcut, Combine combine) {
  struct Frame {
    const Node *node;
    int n_entered;
  };
  std::vector<Frame> stack;
  const auto enter = [&](const Node &node) {
    if (results.count(node.get()))
      return;
    if (std::optional<T> result = shortcut(node))
      results.emplace(node.get(), std::move(*result));
    else
      stack.push_back({&node, 0});
  };

  enter(root);
  while (!stack.empty()) {
    const Node &node = *stack.back().node;
    const int n = n_operands(node->op);
    if (stack.back().n_entered < n) {
      enter(node->operands[stack.back().n_entered++]);
      continue;
    }
    std::array<T, 3> operands{};
    for (int i = 0; i < n; ++i)
      operands[i] = results.at(node->operands[i].get());
    results.emplace(node.get(), combine(node, operands));
    stack.pop_back();
  }
  return results.at(root.get());
}

template <class T, class Combine>
T bottom_up(const Node &root, NodeMap<T> &results, Combine combine) {
  return bottom_up(
      root, results, [](const Node &) { return std::optional<T>(); }, combine);
}

/// Calls `visit(name)` for each variable node below the root that is not yet in `seen`.
template <class Visit>
void for_each_variable(const Node &root, NodeSet &seen, Visit visit) {
  std::vector<const FormulaNode *> stack = {root.get()};
  while (!stack.empty()) {
    const FormulaNode *node = stack.back();
    stack.pop_back();
    if (node->op == Op::constant || !seen.insert(node).second)
      continue;
    if (node->op == Op::variable)
      visit(node->name);
    for (int i = n_operands(node->op) - 1; i >= 0; --i)
      stack.push_back(node->operands[i].get());
  }
}

} // namespace wsm::internal::expr
