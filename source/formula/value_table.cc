#include "formula/value_table.h"

#include <cstring>

namespace wsm::internal::expr {

namespace {
/// The rounding error of repeated multiplication grows with the exponent; beyond this std::pow takes over.
constexpr double max_spelled_exponent = 16;
} // namespace

std::size_t ValueTable::KeyHash::operator()(const Key &key) const {
  std::uint64_t hash = 0;
  for (const Id part : key)
    hash = (hash + part) * 0x9e3779b97f4a7c15;
  return hash ^ (hash >> 32);
}

template <class Map>
ValueTable::Id ValueTable::find_or_append(Map &map, const typename Map::key_type &key, const Value &value) {
  const auto [entry, is_new] = map.try_emplace(key, static_cast<Id>(values_.size()));
  if (is_new)
    values_.push_back(value);
  return entry->second;
}

ValueTable::Id ValueTable::add(const Node &root) {
  return bottom_up(root, nodes_, [this](const Node &node, const std::array<Id, 3> &operands) {
    switch (node->op) {
    case Op::constant:
      return add_constant(*node);
    case Op::variable:
      return find_or_append(variables_, node->name, {Op::variable, {}, node.get()});
    case Op::power:
      return add_power(operands[0], operands[1]);
    case Op::lookup:
      return find_or_append(lookups_, {node->lookup.get(), operands}, {Op::lookup, operands, nullptr, node->lookup});
    default:
      return add_operation(node->op, operands[0], operands[1], operands[2]);
    }
  });
}

ValueTable::Id ValueTable::add_constant(const FormulaNode &node) {
  // By bit pattern, so that NaN equals itself and -0 differs from 0.
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  return find_or_append(constants_, bits, {Op::constant, {}, &node});
}

ValueTable::Id ValueTable::add_operation(Op op, Id a, Id b, Id c) {
  if (op == Op::chain && a == b)
    op = Op::multiply;
  if ((op == Op::add || op == Op::multiply || op == Op::chain) && b < a)
    std::swap(a, b);
  return find_or_append(operations_, {static_cast<Id>(op), a, b, c}, {op, {a, b, c}, nullptr});
}

ValueTable::Id ValueTable::add_power(Id base, Id exponent) {
  const double p = values_[exponent].op == Op::constant ? values_[exponent].leaf->value : not_a_number;
  const bool spelled = p != 0 && std::abs(p) <= max_spelled_exponent && 2 * p == std::floor(2 * p);
  if (!spelled)
    return add_operation(Op::power, base, exponent);

  const int whole = static_cast<int>(std::abs(p));
  Id result = whole > 0 ? add_natural_power(base, whole) : add_operation(Op::sqrt, base);
  if (whole > 0 && whole != std::abs(p))
    result = add_operation(Op::multiply, result, add_operation(Op::sqrt, base));
  return p > 0 ? result : add_operation(Op::divide, add_constant(*one_), result);
}

ValueTable::Id ValueTable::add_natural_power(Id base, int exponent) {
  if (exponent == 1)
    return base;
  if (exponent % 2 == 1)
    return add_operation(Op::multiply, add_natural_power(base, exponent - 1), base);
  const Id root = add_natural_power(base, exponent / 2);
  return add_operation(Op::multiply, root, root);
}

} // namespace wsm::internal::expr
