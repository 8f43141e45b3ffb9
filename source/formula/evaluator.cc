#include <wsm/formula/evaluator.h>

#include "formula/bytecode.h"

#include <algorithm>

namespace wsm {

namespace {

/// Points per pass: enough to hide the cost of dispatch, few enough that usual registers stay in the first cache.
constexpr std::size_t max_chunk = 128;
/// Huge formulas take shorter passes, to keep their scratch space below this many numbers.
constexpr std::size_t max_scratch = std::size_t{1} << 20;
constexpr std::size_t cache_line = 64;

} // namespace

struct Evaluator::Program {
  internal::expr::Bytecode code;
  std::size_t n_inputs = 0;
  std::size_t chunk = max_chunk;
  std::vector<double> scratch;
  std::vector<double *> slots;
};

Evaluator::Evaluator(const std::vector<Formula> &outputs, const std::vector<std::string> &inputs)
    : program_(std::make_unique<Program>()) {
  auto &[code, n_inputs, chunk, scratch, slots] = *program_;
  code = internal::expr::compile(outputs, inputs);
  n_inputs = inputs.size();

  const std::size_t n_own_slots = code.constants.size() + code.n_registers;
  while (chunk > 1 && chunk * n_own_slots > max_scratch)
    chunk /= 2;
  scratch.resize(chunk * n_own_slots + cache_line / sizeof(double));
  void *start = scratch.data();
  std::size_t n_bytes = scratch.size() * sizeof(double);
  std::align(cache_line, n_bytes - cache_line, start, n_bytes);

  slots.resize(code.n_outputs + code.used_inputs.size());
  for (std::size_t i = 0; i < n_own_slots; ++i) {
    slots.push_back(static_cast<double *>(start) + i * chunk);
    if (i < code.constants.size())
      std::fill_n(slots.back(), chunk, code.constants[i]);
  }
}

Evaluator::Evaluator(Evaluator &&) noexcept = default;
Evaluator &Evaluator::operator=(Evaluator &&) noexcept = default;
Evaluator::~Evaluator() = default;

void Evaluator::evaluate(std::size_t n_points, const double *const *inputs, double *const *outputs) const {
  const internal::expr::Bytecode &code = program_->code;
  for (std::size_t first = 0; first < n_points; first += program_->chunk) {
    double **slot = program_->slots.data();
    for (std::size_t output = 0; output < code.n_outputs; ++output)
      *slot++ = outputs[output] + first;
    // No instruction writes to an input's slot.
    for (const std::size_t input : code.used_inputs)
      *slot++ = const_cast<double *>(inputs[input]) + first;
    execute(code.instructions, program_->slots.data(), std::min(program_->chunk, n_points - first));
  }
}

std::vector<double> Evaluator::operator()(const std::vector<double> &point) const {
  if (point.size() != program_->n_inputs)
    throw Error("The evaluator has " + std::to_string(program_->n_inputs) + " inputs, but the point has " +
                std::to_string(point.size()) + " values. Give one value for each input.");
  const internal::expr::Bytecode &code = program_->code;
  std::vector<double> results(code.n_outputs);
  double **slot = program_->slots.data();
  for (double &result : results)
    *slot++ = &result;
  for (const std::size_t input : code.used_inputs)
    *slot++ = const_cast<double *>(&point[input]);
  execute(code.instructions, program_->slots.data(), 1);
  return results;
}

} // namespace wsm
