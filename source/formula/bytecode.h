#pragma once

#include <wsm/formula/formula.h>

#include "formula/node.h"

#include <array>

namespace wsm::internal::expr {

/// Operands and result are slots: arrays with one number per point. The result's slot is never an operand's.
struct Instruction {
  Op op;
  std::uint32_t result;
  std::array<std::uint32_t, 3> operands;
  std::shared_ptr<const Lookup> lookup = nullptr;
};

/// Straight-line code. Its slots are, in order: the outputs, the used inputs, the constants, the registers.
struct Bytecode {
  std::vector<Instruction> instructions;
  std::size_t n_outputs = 0;
  /// Positions in the caller's list of inputs.
  std::vector<std::size_t> used_inputs;
  std::vector<double> constants;
  std::size_t n_registers = 0;
};

/// Throws Error if a formula uses a variable that is not among the inputs.
Bytecode compile(const std::vector<Formula> &outputs, const std::vector<std::string> &inputs);

/// Runs the code on the first n_points entries of every slot.
void execute(const std::vector<Instruction> &instructions, double *const *slots, std::size_t n_points);

} // namespace wsm::internal::expr
