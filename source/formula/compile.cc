#include "formula/bytecode.h"
#include "formula/value_table.h"

namespace wsm::internal::expr {

namespace {

using Id = ValueTable::Id;
using Values = std::vector<ValueTable::Value>;
constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

/// For each value the last one that reads it, or `none`.
std::vector<Id> find_last_readers(const Values &values) {
  std::vector<Id> last_reader(values.size(), none);
  for (Id id = 0; id < values.size(); ++id)
    for (int i = 0; i < n_operands(values[id].op); ++i)
      last_reader[values[id].operands[i]] = id;
  return last_reader;
}

/// Gives the variables and constants their slots, and returns the first slot after them.
std::uint32_t place_leaves(const Values &values, const std::vector<std::string> &inputs,
                           std::vector<std::uint32_t> &slots, Bytecode &code) {
  std::unordered_map<std::string_view, std::size_t> positions;
  for (std::size_t i = 0; i < inputs.size(); ++i)
    positions.emplace(inputs[i], i);

  auto next = static_cast<std::uint32_t>(code.n_outputs);
  for (Id id = 0; id < values.size(); ++id)
    if (values[id].op == Op::variable) {
      const std::string &name = values[id].leaf->name;
      const auto position = positions.find(name);
      if (position == positions.end())
        throw Error("A formula uses the variable '" + name +
                    "', which is not among the evaluator's inputs. Add it to them, or substitute a value for it.");
      code.used_inputs.push_back(position->second);
      slots[id] = next++;
    }
  for (Id id = 0; id < values.size(); ++id)
    if (values[id].op == Op::constant) {
      code.constants.push_back(values[id].leaf->value);
      slots[id] = next++;
    }
  return next;
}

/// Emits the operations. One that has no slot yet takes the register that was freed last, which is still in the cache.
void emit_operations(const Values &values, std::uint32_t first_register, std::vector<std::uint32_t> &slots,
                     Bytecode &code) {
  std::vector<Id> last_reader = find_last_readers(values);
  std::vector<std::uint32_t> free_registers;
  for (Id id = 0; id < values.size(); ++id) {
    const ValueTable::Value &value = values[id];
    if (value.leaf)
      continue;
    if (slots[id] == none) {
      if (free_registers.empty())
        free_registers.push_back(first_register + code.n_registers++);
      slots[id] = free_registers.back();
      free_registers.pop_back();
    }
    // Operands that the operation ignores repeat the first, so that all are safe to read.
    const std::uint32_t first = slots[value.operands[0]];
    Instruction instruction = {value.op, slots[id], {first, first, first}, value.lookup};
    for (int i = 0; i < n_operands(value.op); ++i) {
      const Id operand = value.operands[i];
      instruction.operands[i] = slots[operand];
      if (last_reader[operand] == id && slots[operand] >= first_register) {
        free_registers.push_back(slots[operand]);
        last_reader[operand] = none;
      }
    }
    code.instructions.push_back(instruction);
  }
}

} // namespace

Bytecode compile(const std::vector<Formula> &outputs, const std::vector<std::string> &inputs) {
  ValueTable table;
  std::vector<Id> results;
  results.reserve(outputs.size());
  for (const Formula &output : outputs)
    results.push_back(table.add(output.node()));

  Bytecode code;
  code.n_outputs = outputs.size();
  std::vector<std::uint32_t> slots(table.values().size(), none);
  const std::uint32_t first_register = place_leaves(table.values(), inputs, slots, code);

  // Results are computed straight into the caller's arrays. Only leaves and repeated outputs need a copy.
  for (std::uint32_t output = 0; output < results.size(); ++output)
    if (slots[results[output]] == none)
      slots[results[output]] = output;
  emit_operations(table.values(), first_register, slots, code);
  for (std::uint32_t output = 0; output < results.size(); ++output)
    if (const std::uint32_t source = slots[results[output]]; source != output)
      code.instructions.push_back({Op::copy, output, {source, source, source}});
  return code;
}

} // namespace wsm::internal::expr
