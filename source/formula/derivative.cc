#include <wsm/formula/formula.h>

#include "formula/table.h"
#include "formula/traversal.h"

namespace wsm {

using namespace internal::expr;

namespace {

Node chain(const Node &a, const Node &b) {
  return make(Op::chain, a, b);
}

Node sum(const Node &a, const Node &b) {
  return make(Op::add, a, b);
}

Node difference(const Node &a, const Node &b) {
  return equals(a, 0) && !is_constant(b) ? chain(constant(-1), b) : make(Op::subtract, a, b);
}

Node reciprocal(const Node &a) {
  return make(Op::divide, constant(1), a);
}

Node power(const Node &a, double exponent) {
  return exponent == 0 ? constant(1) : make(Op::power, a, constant(exponent));
}

Node choose(const Node &condition, const Node &a, const Node &b) {
  return is_constant(a) && equals(b, a->value) ? a : make(Op::select, condition, a, b);
}

/// f'(a) for the node f(a).
Node outer_derivative(const Node &f) {
  const Node &a = f->operands[0];
  const Node one = constant(1);
  switch (f->op) {
  case Op::negate:
    return constant(-1);
  case Op::abs:
    return make(Op::sign, a);
  case Op::sqrt:
    return chain(constant(0.5), reciprocal(f));
  case Op::exp:
    return f;
  case Op::log:
    return reciprocal(a);
  case Op::erf:
    return chain(constant(2 / std::sqrt(pi)), make(Op::exp, make(Op::negate, power(a, 2))));
  case Op::sin:
    return make(Op::cos, a);
  case Op::cos:
    return make(Op::negate, make(Op::sin, a));
  case Op::tan:
    return sum(one, power(f, 2));
  case Op::asin:
    return power(difference(one, power(a, 2)), -0.5);
  case Op::acos:
    return make(Op::negate, power(difference(one, power(a, 2)), -0.5));
  case Op::atan:
    return reciprocal(sum(one, power(a, 2)));
  case Op::sinh:
    return make(Op::cosh, a);
  case Op::cosh:
    return make(Op::sinh, a);
  case Op::tanh:
    return difference(one, power(f, 2));
  case Op::asinh:
    return power(sum(power(a, 2), one), -0.5);
  case Op::acosh:
    return power(difference(power(a, 2), one), -0.5);
  case Op::atanh:
    return reciprocal(difference(one, power(a, 2)));
  default: // sign is piecewise constant
    return constant(0);
  }
}

/// The derivative of a^p for a constant p. `known` holds the derivatives of everything below a.
Node constant_power_rule(const Node &a, double p, const NodeMap<Node> &known) {
  // Step over the kink of a norm. Through it, the second derivative of |v|^2 at 0 would come out as 0 instead of 2.
  const Node &inner = a->operands[0];
  if (a->op == Op::sqrt && known.count(inner.get()))
    return chain(constant(p / 2), chain(power(a, p - 2), known.at(inner.get())));
  if (a->op == Op::abs && p == 2 && known.count(inner.get()))
    return chain(constant(2), chain(inner, known.at(inner.get())));
  return chain(constant(p), chain(power(a, p - 1), known.at(a.get())));
}

/// The chain rule for a table, which is linear in each argument between its points.
Node lookup_rule(const Node &f, const std::array<Node, 3> &d) {
  const auto &[grid, column, derived] = *f->lookup;
  Node total = constant(0);
  for (std::size_t k = 0; k < grid->n_axes(); ++k)
    if ((derived >> k & 1) == 0)
      total = sum(total, chain(d[k], look_up(grid->lookup(column, derived | 1U << k), f->operands)));
  return total;
}

/// The derivative of f from its operands' derivatives d.
Node differentiate(const Node &f, const std::array<Node, 3> &d, const NodeMap<Node> &known) {
  const Node &a = f->operands[0];
  const Node &b = f->operands[1];
  if (n_operands(f->op) == 1)
    return chain(outer_derivative(f), d[0]);
  switch (f->op) {
  case Op::add:
    return sum(d[0], d[1]);
  case Op::subtract:
    return difference(d[0], d[1]);
  case Op::multiply:
  case Op::chain:
    return a == b ? constant_power_rule(a, 2, known) : sum(chain(d[0], b), chain(a, d[1]));
  case Op::divide:
    return chain(difference(d[0], chain(f, d[1])), reciprocal(b));
  case Op::power:
    if (is_constant(b))
      return constant_power_rule(a, b->value, known);
    return sum(chain(chain(b, make(Op::power, a, difference(b, constant(1)))), d[0]),
               chain(chain(f, make(Op::log, a)), d[1]));
  case Op::atan2:
    return chain(difference(chain(b, d[0]), chain(a, d[1])), reciprocal(sum(power(a, 2), power(b, 2))));
  case Op::min:
    return choose(make(Op::less_equal, a, b), d[0], d[1]);
  case Op::max:
    return choose(make(Op::less_equal, b, a), d[0], d[1]);
  case Op::select:
    return choose(a, d[1], d[2]);
  case Op::lookup:
    return lookup_rule(f, d);
  default: // conditions are piecewise constant
    return constant(0);
  }
}

} // namespace

Formula Formula::derivative(const std::string &variable) const {
  const std::uint64_t bit = variable_bit(variable);
  const Node zero = internal::expr::constant(0);
  const Node one = internal::expr::constant(1);
  const auto shortcut = [&](const Node &node) -> std::optional<Node> {
    if (node->op == Op::variable)
      return node->name == variable ? one : zero;
    return (node->variable_bits & bit) == 0 ? std::optional(zero) : std::nullopt;
  };
  NodeMap<Node> known;
  return Formula(bottom_up(node_, known, shortcut, [&](const Node &node, const std::array<Node, 3> &operands) {
    return differentiate(node, operands, known);
  }));
}

} // namespace wsm
