#include "formula/kinked_parts.h"

#include "formula/traversal.h"

#include <algorithm>

namespace wsm::internal {

using namespace expr;

namespace {

/// Pieces multiply where functions are nested or added inside a kink.
constexpr std::size_t most_linear_pieces = 32;

/// A function that is one of some linear pieces wherever it is. The variable is empty if it does not change.
struct PiecewiseLinear {
  std::string variable;
  std::vector<Node> pieces, switches = {};
};

struct KinkAnalysis {
  /// Of the whole node.
  std::optional<PiecewiseLinear> whole;
  /// By variable.
  std::map<std::string, KinkedParts::Part> parts = {};
  Node rest = nullptr;

  bool is_fixed() const { return whole && whole->variable.empty(); }
};

/// Whether the node is linear in its operands that change.
bool is_linear_operation(const Node &node, const std::array<KinkAnalysis, 3> &operands) {
  switch (node->op) {
  case Op::negate:
  case Op::add:
  case Op::subtract:
    return true;
  case Op::multiply:
    return operands[0].is_fixed() || operands[1].is_fixed();
  case Op::divide:
    return operands[1].is_fixed();
  case Op::select:
    return operands[0].is_fixed();
  default:
    return false;
  }
}

std::optional<PiecewiseLinear> combine_pieces(const Node &node, const std::array<KinkAnalysis, 3> &operands) {
  PiecewiseLinear result;
  std::vector<std::array<Node, 3>> combinations(1);
  for (int i = 0; i < n_operands(node->op); ++i) {
    const std::optional<PiecewiseLinear> &operand = operands[i].whole;
    if (!operand || (!operand->variable.empty() && !result.variable.empty() && operand->variable != result.variable) ||
        std::max(combinations.size() * operand->pieces.size(), operand->switches.size()) > most_linear_pieces)
      return {};
    result.variable = std::max(result.variable, operand->variable);
    result.switches.insert(result.switches.end(), operand->switches.begin(), operand->switches.end());
    for (std::array<Node, 3> combination : std::exchange(combinations, {}))
      for (const Node &piece : operand->pieces) {
        combination[i] = piece;
        combinations.push_back(combination);
      }
  }
  if (result.variable.empty())
    return PiecewiseLinear{{}, {node}};
  const bool is_kink = node->op == Op::abs || node->op == Op::min || node->op == Op::max;
  if (!is_kink && !is_linear_operation(node, operands))
    return {};
  for (const std::array<Node, 3> &combination : combinations) {
    const Node &a = combination[0], b = node->op == Op::abs ? make(Op::negate, a) : combination[1];
    if (is_kink) {
      result.pieces.insert(result.pieces.end(), {a, b});
      result.switches.push_back(node->op == Op::abs ? a : make(Op::subtract, a, b));
    } else {
      result.pieces.push_back(with_operands(node, combination));
    }
  }
  return result;
}

/// Applies a linear operation to the operands' rests, and to their parts in each variable.
void distribute(const Node &node, const std::array<KinkAnalysis, 3> &operands, KinkAnalysis &result) {
  const bool is_sum = node->op == Op::add || node->op == Op::subtract;
  std::array<Node, 3> rests;
  for (int i = 0; i < n_operands(node->op); ++i) {
    rests[i] = operands[i].rest;
    for (const auto &[variable, part] : operands[i].parts) {
      std::vector<Formula> &switches = result.parts[variable].switches;
      switches.insert(switches.end(), part.switches.begin(), part.switches.end());
    }
  }
  for (auto &[variable, part] : result.parts) {
    std::array<Node, 3> shares;
    for (int i = 0; i < n_operands(node->op); ++i) {
      const bool is_factor = operands[i].is_fixed() && !is_sum && (node->op != Op::select || i == 0);
      const auto own = operands[i].parts.find(variable);
      shares[i] = is_factor                        ? node->operands[i]
                  : own == operands[i].parts.end() ? constant(0)
                                                   : own->second.formula.node();
    }
    part.variable = variable;
    part.formula = Formula(with_operands(node, shares));
  }
  // A product with a rest of zero would keep its factor, and be integrated for nothing.
  const bool vanishes = (node->op == Op::multiply || node->op == Op::divide) && !result.parts.empty() &&
                        equals(rests[operands[0].is_fixed() ? 1 : 0], 0);
  result.rest = vanishes ? constant(0) : with_operands(node, rests);
}

} // namespace

KinkedParts split_kinked(const Formula &formula, const std::vector<std::string> &changing,
                         const std::vector<std::string> &chosen) {
  const auto has = [](const std::vector<std::string> &names, const std::string &name) {
    return std::find(names.begin(), names.end(), name) != names.end();
  };
  NodeMap<KinkAnalysis> known;
  KinkAnalysis root =
      bottom_up(formula.node(), known, [&](const Node &node, const std::array<KinkAnalysis, 3> &operands) {
        KinkAnalysis result{combine_pieces(node, operands), {}, node};
        if (node->op == Op::variable && has(changing, node->name))
          result.whole = has(chosen, node->name) ? std::optional(PiecewiseLinear{node->name, {node}}) : std::nullopt;
        else if (is_linear_operation(node, operands))
          distribute(node, operands, result);
        else if (result.whole && !result.whole->switches.empty())
          result = {result.whole,
                    {{result.whole->variable,
                      {result.whole->variable, Formula(node),
                       std::vector<Formula>(result.whole->switches.begin(), result.whole->switches.end())}}},
                    constant(0)};
        const auto is_crowded = [](const auto &entry) { return entry.second.switches.size() > most_linear_pieces; };
        return std::any_of(result.parts.begin(), result.parts.end(), is_crowded) ? KinkAnalysis{{}, {}, node} : result;
      });
  KinkedParts split{{}, Formula(root.rest)};
  for (auto &[variable, part] : root.parts)
    split.parts.push_back(std::move(part));
  return split;
}

} // namespace wsm::internal
