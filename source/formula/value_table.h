#pragma once

#include "formula/traversal.h"

#include <map>

namespace wsm::internal::expr {

/// Numbers the distinct values that expressions compute: structurally equal subexpressions get the same number, and
/// operands come before their users. Small powers are spelled out as products and square roots.
class ValueTable {
public:
  using Id = std::uint32_t;

  struct Value {
    Op op;
    std::array<Id, 3> operands;
    /// The constant or variable, if this value is one.
    const FormulaNode *leaf;
    std::shared_ptr<const Lookup> lookup = nullptr;
  };

  /// The expression must outlive the table.
  Id add(const Node &root);
  const std::vector<Value> &values() const { return values_; }

private:
  using Key = std::array<Id, 4>;
  struct KeyHash {
    std::size_t operator()(const Key &key) const;
  };

  Id add_constant(const FormulaNode &node);
  Id add_operation(Op op, Id a, Id b = 0, Id c = 0);
  Id add_power(Id base, Id exponent);
  Id add_natural_power(Id base, int exponent);
  template <class Map>
  Id find_or_append(Map &map, const typename Map::key_type &key, const Value &value);

  std::vector<Value> values_;
  NodeMap<Id> nodes_;
  std::unordered_map<std::uint64_t, Id> constants_;
  std::unordered_map<std::string, Id> variables_;
  std::unordered_map<Key, Id, KeyHash> operations_;
  std::map<std::pair<const Lookup *, std::array<Id, 3>>, Id> lookups_;
  Node one_ = constant(1);
};

} // namespace wsm::internal::expr
