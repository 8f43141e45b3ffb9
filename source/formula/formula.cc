#include <wsm/formula/formula.h>

#include "formula/traversal.h"

#include <set>

namespace wsm {

using namespace internal::expr;

Formula::Formula(double constant) : node_(internal::expr::constant(constant)) {}

Formula::Formula(std::shared_ptr<const internal::FormulaNode> node) : node_(std::move(node)) {}

Formula Formula::variable(const std::string &name) {
  return Formula(internal::expr::variable(name));
}

Formula Formula::substitute(const std::map<std::string, Formula> &replacements) const {
  std::uint64_t bits = 0;
  for (const auto &replacement : replacements)
    bits |= variable_bit(replacement.first);

  const auto shortcut = [&](const Node &node) -> std::optional<Node> {
    if ((node->variable_bits & bits) == 0)
      return node;
    if (node->op != Op::variable)
      return std::nullopt;
    const auto found = replacements.find(node->name);
    return found == replacements.end() ? node : found->second.node();
  };
  NodeMap<Node> results;
  return Formula(bottom_up(node_, results, shortcut, with_operands));
}

bool Formula::depends_on(const std::string &variable) const {
  if ((node_->variable_bits & variable_bit(variable)) == 0)
    return false;
  bool found = false;
  NodeSet seen;
  for_each_variable(node_, seen, [&](const std::string &name) { found = found || name == variable; });
  return found;
}

std::vector<std::string> Formula::variables() const {
  std::set<std::string> names;
  NodeSet seen;
  for_each_variable(node_, seen, [&](const std::string &name) { names.insert(name); });
  return {names.begin(), names.end()};
}

std::optional<double> Formula::constant() const {
  return is_constant(node_) ? std::optional(node_->value) : std::nullopt;
}

Formula operator+(const Formula &a, const Formula &b) {
  return Formula(make(Op::add, a.node_, b.node_));
}

Formula operator-(const Formula &a, const Formula &b) {
  return Formula(make(Op::subtract, a.node_, b.node_));
}

Formula operator*(const Formula &a, const Formula &b) {
  return Formula(make(Op::multiply, a.node_, b.node_));
}

Formula operator/(const Formula &a, const Formula &b) {
  return Formula(make(Op::divide, a.node_, b.node_));
}

Formula operator-(const Formula &a) {
  return Formula(make(Op::negate, a.node_));
}

} // namespace wsm
