#include <wsm/formula/formula.h>

#include "formula/traversal.h"

#include <algorithm>

namespace wsm {

using namespace internal::expr;

namespace {

/// Higher degrees count as no polynomial, which leaves callers room for integer arithmetic on the result.
constexpr double max_degree = 1e6;

/// The degree from the operands' degrees. Infinity stands for "no polynomial".
double combined_degree(const Node &node, const std::array<double, 3> &degrees) {
  const auto [a, b, c] = degrees;
  const double largest = std::max({a, b, c});
  if (largest == 0 || largest == infinity)
    return largest;
  switch (node->op) {
  case Op::negate:
  case Op::add:
  case Op::subtract:
    return largest;
  case Op::multiply:
  case Op::chain:
    return a + b;
  case Op::divide:
    return b == 0 ? a : infinity;
  case Op::power: {
    const Node &exponent = node->operands[1];
    const bool natural = exponent->value >= 0 && exponent->value == std::floor(exponent->value);
    return is_constant(exponent) && natural ? a * exponent->value : infinity;
  }
  case Op::select:
    return a == 0 ? largest : infinity;
  default:
    return infinity;
  }
}

} // namespace

std::optional<int> Formula::degree(const std::vector<std::string> &variables) const {
  const std::unordered_set<std::string> counted(variables.begin(), variables.end());
  NodeMap<double> degrees;
  const double result = bottom_up(node_, degrees, [&](const Node &node, const std::array<double, 3> &operands) {
    if (node->op == Op::variable)
      return counted.count(node->name) ? 1.0 : 0.0;
    return combined_degree(node, operands);
  });
  return result <= max_degree ? std::optional(static_cast<int>(result)) : std::nullopt;
}

} // namespace wsm
