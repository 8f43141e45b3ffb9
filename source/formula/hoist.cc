#include "formula/hoist.h"

#include "formula/value_table.h"

namespace wsm::internal {

using namespace expr;

namespace {

/// Collects coefficients, one for each set of structurally equal subexpressions.
class Coefficients {
public:
  Coefficients(const std::vector<Formula> &formulas, Hoisted &result) : result_(result) {
    NodeSet seen;
    for (const Formula &formula : formulas)
      for_each_variable(formula.node(), seen, [this](const std::string &name) { taken_.insert(name); });
  }

  /// What stands for a subexpression without changing variables.
  Node stand_in(const Node &fixed) {
    if (n_operands(fixed->op) == 0)
      return fixed;
    Node &stand_in = stand_ins_[table_.add(fixed)];
    if (!stand_in) {
      result_.coefficients.emplace_back(fixed);
      result_.names.push_back(fresh_name());
      stand_in = variable(result_.names.back());
    }
    return stand_in;
  }

private:
  /// Users cannot write these names, but formulas that were hoisted before contain some.
  std::string fresh_name() {
    std::string name;
    do
      name = "#coefficient" + std::to_string(n_names_++);
    while (taken_.count(name));
    return name;
  }

  Hoisted &result_;
  ValueTable table_;
  std::unordered_map<ValueTable::Id, Node> stand_ins_;
  std::unordered_set<std::string> taken_;
  std::size_t n_names_ = 0;
};

} // namespace

Hoisted hoist(const std::vector<Formula> &formulas, const std::vector<std::string> &changing) {
  const std::unordered_set<std::string> changes(changing.begin(), changing.end());
  Hoisted result;
  Coefficients coefficients(formulas, result);

  // Null marks a subexpression that is fixed. It becomes a coefficient when a changing one uses it.
  const auto rewrite = [&](const Node &node, std::array<Node, 3> operands) -> Node {
    if (node->op == Op::variable && changes.count(node->name))
      return node;
    if (!operands[0] && !operands[1] && !operands[2])
      return nullptr;
    for (int i = 0; i < n_operands(node->op); ++i)
      if (!operands[i])
        operands[i] = coefficients.stand_in(node->operands[i]);
    return with_operands(node, operands);
  };
  NodeMap<Node> rewritten;
  for (const Formula &formula : formulas) {
    const Node node = bottom_up(formula.node(), rewritten, rewrite);
    result.formulas.emplace_back(node ? node : coefficients.stand_in(formula.node()));
  }
  return result;
}

} // namespace wsm::internal
