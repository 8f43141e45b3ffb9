#include "formula/weak_form.h"

#include "formula/field_parser.h"

namespace wsm::internal {
namespace {

using namespace expr;

/// How an expression depends on the test functions. `affine` is linear plus a part without them.
enum class Order { zero, none, linear, affine, nonlinear };

Order order_of_sum(Order a, Order b) {
  if (a == Order::zero || b == Order::zero || a == b)
    return std::max(a, b);
  return std::max({a, b, Order::affine});
}

Order order_of_product(Order a, Order b) {
  if (a == Order::zero || b == Order::zero)
    return Order::zero;
  return std::min(a, b) == Order::none ? std::max(a, b) : Order::nonlinear;
}

Order order_in(const Formula &formula, const std::set<std::string> &tests) {
  NodeMap<Order> orders;
  return bottom_up(formula.node(), orders, [&](const Node &node, const std::array<Order, 3> &operands) {
    const auto [a, b, c] = operands;
    switch (node->op) {
    case Op::constant:
      return node->value == 0 ? Order::zero : Order::none;
    case Op::variable:
      return tests.count(node->name) > 0 ? Order::linear : Order::none;
    case Op::negate:
    case Op::add:
    case Op::subtract:
      return order_of_sum(a, b);
    case Op::multiply:
    case Op::chain:
      return order_of_product(a, b);
    case Op::divide:
      return b <= Order::none ? a : Order::nonlinear;
    case Op::select:
      return a <= Order::none ? order_of_sum(b, c) : Order::nonlinear;
    default:
      return std::max({a, b, c}) <= Order::none ? Order::none : Order::nonlinear;
    }
  });
}

/// For each state, the variables of its test function.
std::vector<std::vector<std::string>> test_variables(const std::vector<Declaration> &states, int dimension) {
  std::vector<std::vector<std::string>> variables;
  for (const Declaration &state : states) {
    std::vector<std::string> &own = variables.emplace_back();
    for (const std::string &name : component_names(test_name(state.name), state.n_components)) {
      own.push_back(name);
      for (int d = 0; d < dimension && !state.is_number; ++d)
        own.push_back(name + "xyz"[d]);
    }
  }
  return variables;
}

void add_by_state(WeakTerm whole, const std::vector<std::vector<std::string>> &of_states, std::size_t offset,
                  std::vector<WeakTerm> &terms) {
  const Formula integrand = whole.term.integrand.value_or(0);
  std::set<std::string> tests;
  for (const std::vector<std::string> &own : of_states)
    tests.insert(own.begin(), own.end());
  const Order order = order_in(integrand, tests);
  if (order == Order::nonlinear)
    throw FormulaError("This term is not linear in the test functions. Multiply each part by exactly one test(...), or "
                       "by a component of its gradient.",
                       offset);
  if (order != Order::linear && order != Order::zero)
    throw FormulaError("A part of this term has no test function, but the equation must be linear in them. Multiply "
                       "each part by one, as in f*test(u).",
                       offset);
  for (const std::vector<std::string> &own : of_states) {
    Formula part;
    for (const std::string &name : own)
      if (const Formula factor = integrand.derivative(name); factor.constant() != 0.0)
        part = part + factor * Formula::variable(name);
    whole.term.integrand = part;
    if (!part.constant())
      terms.push_back(whole);
  }
}

} // namespace

std::vector<WeakTerm> parse_weak_form(std::string_view text, const Scope &scope,
                                      const std::vector<Declaration> &states) {
  const int dimension = Vocabulary::of(scope).dimension;
  FieldParser parser(text, scope, {}, dimension);
  Formula sum;
  while (parser.next_item()) {
    sum = sum + Formula(parser.expression());
    if (parser.lexer().accept("="))
      sum = sum - Formula(parser.expression());
    parser.end_item();
  }
  const std::vector<std::vector<std::string>> tests = test_variables(states, dimension);
  std::vector<FieldTerm> written = parser.take_terms({sum});
  std::vector<std::string> names;
  std::map<std::string, Formula> zeros;
  for (const FieldTerm &term : written)
    zeros[names.emplace_back(term.variable)] = 0;
  if (sum.degree(names).value_or(2) > 1)
    throw FormulaError("The equation must be linear in its integrals, sums and point values. To use one inside "
                       "another term, make it a state c: number, and add (integral(...) - c)*test(c).",
                       0);
  std::vector<WeakTerm> terms;
  for (FieldTerm &term : written) {
    term.integrand = sum.derivative(term.variable) * term.integrand.value_or(0);
    add_by_state({term}, tests, parser.offset_of(term.variable), terms);
  }
  add_by_state({{{}, sum.substitute(zeros), {}, {}}, true}, tests, 0, terms);
  return terms;
}

} // namespace wsm::internal
