#include "formula/root_correction.h"

#include "formula/traversal.h"

namespace wsm::internal {

using namespace expr;

namespace {

/// Each costs memory at every point.
constexpr std::size_t most_corrected_roots = 8;

Formula operation(Op op, const Formula &a, const std::optional<Formula> &b = {}, const std::optional<Formula> &c = {}) {
  return Formula(make(op, a.node(), b ? b->node() : nullptr, c ? c->node() : nullptr));
}

double exponent_of(const Node &node) {
  return node->op == Op::sqrt                                      ? 0.5
         : node->op == Op::power && is_constant(node->operands[1]) ? node->operands[1]->value
                                                                   : 0;
}

Formula derivative_by_node(const Formula &formula, const Node &inner) {
  const Node stand_in = variable("#root");
  NodeMap<Node> replaced;
  const Formula outer(bottom_up(
      formula.node(), replaced,
      [&](const Node &node) { return node == inner ? std::optional(stand_in) : std::nullopt; }, with_operands));
  return outer.derivative("#root").substitute({{"#root", Formula(inner)}});
}

// With z the variables, w is kept as a s'(y)/2 for a point y and a number a, so its length is |a| sqrt(s(y)), in
// whatever form the user has written s. It is true for y = z and a = 1/r. From the last point z0 with r0, and with c =
// a s'(z0) (z - z0) / (2 r0), the linearisation gives
//
//     y <- (z - c y) / (1 - c),    a <- (1 - c) / r0.
void correct_root(const Formula &formula, const Node &root, const std::vector<std::string> &variables,
                  const std::string &prefix, RootCorrection &correction) {
  const Formula s(root->operands[0]), a = Formula::variable(prefix),
                                      is_known = operation(Op::not_equal, Formula::variable("#known"), 0);
  const Formula factor = operation(Op::max, derivative_by_node(formula, root), 0);
  std::map<std::string, Formula> at_last, at_y, at_next_y;
  for (const std::string &name : variables)
    if (s.depends_on(name) || factor.depends_on(name)) {
      at_last[name] = Formula::variable("#last " + name);
      correction.memories["#last " + name] = Formula::variable(name);
      if (s.depends_on(name))
        at_y[name] = Formula::variable(prefix + name);
    }
  const Formula s0 = s.substitute(at_last), r0 = operation(Op::sqrt, s0);
  Formula slope, dual_slope, change;
  for (const auto &[name, y] : at_y) {
    const Formula z = Formula::variable(name), derivative = s.derivative(name);
    slope = slope + derivative.substitute(at_last) * z;
    dual_slope = dual_slope + derivative.substitute(at_y) * z;
    change = change + derivative.substitute(at_last) * (z - at_last[name]);
  }
  const double e = exponent_of(root);
  correction.quadratic = correction.quadratic + e * (1 - e) / 2 * factor.substitute(at_last) *
                                                    operation(Op::power, s0, e - 2) *
                                                    (slope * (slope - r0 * a * dual_slope));

  const Formula c = a * change / (2 * r0), is_regular = operation(Op::less, 0, operation(Op::abs, (1 - c) * r0));
  const auto if_regular = [&](const Formula &value, const Formula &otherwise) {
    return operation(Op::select, is_known, operation(Op::select, is_regular, value, otherwise), otherwise);
  };
  for (const auto &[name, y] : at_y)
    correction.memories[prefix + name] = at_next_y[name] =
        if_regular((Formula::variable(name) - c * y) / (1 - c), Formula::variable(name));
  const Formula next_a = (1 - c) / r0;
  correction.memories[prefix] = if_regular(
      next_a / operation(Op::max, 1, operation(Op::abs, next_a) * operation(Op::sqrt, s.substitute(at_next_y))), 0);
}

} // namespace

std::optional<RootCorrection> root_correction(const Formula &formula, const std::vector<std::string> &variables) {
  std::vector<Node> roots;
  NodeMap<bool> seen;
  bottom_up(formula.node(), seen, [&](const Node &node, const std::array<bool, 3> &) {
    if (const double e = exponent_of(node);
        e >= 0.5 && e < 1 && roots.size() < most_corrected_roots && Formula(node->operands[0]).degree(variables) == 2)
      roots.push_back(node);
    return true;
  });
  RootCorrection correction{0, {{"#known", 1}}};
  for (std::size_t k = 0; k < roots.size(); ++k)
    correct_root(formula, roots[k], variables, "#dual " + std::to_string(k) + ' ', correction);
  return roots.empty() ? std::nullopt : std::optional(std::move(correction));
}

} // namespace wsm::internal
