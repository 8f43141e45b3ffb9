#pragma once

#include <wsm/core/problem.h>

#include <cmath>
#include <cstdint>
#include <limits>

namespace wsm::internal::expr {

/// What a node of an expression does. A condition is a number too: 1, 0, or NaN if an operand was NaN.
enum class Op : std::uint8_t {
  // No operand.
  constant,
  variable,
  // One operand.
  copy,
  negate,
  sign,
  abs,
  sqrt,
  exp,
  log,
  erf,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  // Two operands.
  add,
  subtract,
  multiply,
  /// The product of the chain rule: zero if either factor is zero, whatever the other.
  chain,
  divide,
  power,
  atan2,
  min,
  max,
  less,
  less_equal,
  equal,
  not_equal,
  both,
  either,
  // Three operands.
  /// Condition, then, else.
  select,
  /// The node's table at a point.
  lookup
};

constexpr int n_operands(Op op) {
  return op < Op::copy ? 0 : op < Op::add ? 1 : op < Op::select ? 2 : 3;
}

constexpr double pi = 3.14159265358979323846;
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline double unless_nan(double a, double b, double result) {
  return std::isunordered(a, b) ? not_a_number : result;
}

/// Calls `use` with the operation as a function object of three numbers, of which it reads n_operands(op).
/// Constant folding and the evaluator's loops both come from this one table, so they cannot disagree.
/// A lookup needs its table, and is left to the caller.
template <class Use>
void with_function(Op op, Use &&use) {
#define WSM_OPERATION(name, result)                                                                                    \
  case Op::name:                                                                                                       \
    return use([]([[maybe_unused]] double a, [[maybe_unused]] double b, [[maybe_unused]] double c) { return result; })

  switch (op) {
    WSM_OPERATION(copy, a);
    WSM_OPERATION(negate, -a);
    WSM_OPERATION(sign, a > 0 ? 1.0 : (a < 0 ? -1.0 : a));
    WSM_OPERATION(abs, std::abs(a));
    WSM_OPERATION(sqrt, std::sqrt(a));
    WSM_OPERATION(exp, std::exp(a));
    WSM_OPERATION(log, std::log(a));
    WSM_OPERATION(erf, std::erf(a));
    WSM_OPERATION(sin, std::sin(a));
    WSM_OPERATION(cos, std::cos(a));
    WSM_OPERATION(tan, std::tan(a));
    WSM_OPERATION(asin, std::asin(a));
    WSM_OPERATION(acos, std::acos(a));
    WSM_OPERATION(atan, std::atan(a));
    WSM_OPERATION(sinh, std::sinh(a));
    WSM_OPERATION(cosh, std::cosh(a));
    WSM_OPERATION(tanh, std::tanh(a));
    WSM_OPERATION(asinh, std::asinh(a));
    WSM_OPERATION(acosh, std::acosh(a));
    WSM_OPERATION(atanh, std::atanh(a));
    WSM_OPERATION(add, a + b);
    WSM_OPERATION(subtract, a - b);
    WSM_OPERATION(multiply, (a * b));
    WSM_OPERATION(chain, a == 0 || b == 0 ? 0.0 : a * b);
    WSM_OPERATION(divide, a / b);
    // std::pow alone would turn NaN^0 and 1^NaN into 1.
    WSM_OPERATION(power, unless_nan(a, b, std::pow(a, b)));
    WSM_OPERATION(atan2, std::atan2(a, b));
    WSM_OPERATION(min, unless_nan(a, b, b < a ? b : a));
    WSM_OPERATION(max, unless_nan(a, b, b > a ? b : a));
    WSM_OPERATION(less, unless_nan(a, b, a < b ? 1.0 : 0.0));
    WSM_OPERATION(less_equal, unless_nan(a, b, a <= b ? 1.0 : 0.0));
    WSM_OPERATION(equal, unless_nan(a, b, a == b ? 1.0 : 0.0));
    WSM_OPERATION(not_equal, unless_nan(a, b, a != b ? 1.0 : 0.0));
    WSM_OPERATION(both, (a * b));
    WSM_OPERATION(either, a + b - a * b);
    WSM_OPERATION(select, unless_nan(a, a, a != 0 ? b : c));
  case Op::constant:
  case Op::variable:
  case Op::lookup:
    return;
  }
#undef WSM_OPERATION
}

} // namespace wsm::internal::expr
