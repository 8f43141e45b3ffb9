#include "formula/bytecode.h"
#include "formula/table.h"

// Where the loader can choose, add a variant with wider vectors. It has no fused multiply-add, so it gives the same
// bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WSM_VECTOR_VARIANTS [[gnu::flatten, gnu::target_clones("avx2", "default")]]
#else
#define WSM_VECTOR_VARIANTS
#endif

namespace wsm::internal::expr {

namespace {

template <class Function>
void apply(Function function, std::size_t n_points, double *__restrict result, const double *a, const double *b,
           const double *c) {
  for (std::size_t p = 0; p < n_points; ++p)
    result[p] = function(a[p], b[p], c[p]);
}

template <class Use>
void with_function(const Instruction &step, const Use &use) {
  if (step.op == Op::lookup)
    use([&lookup = *step.lookup](double a, double b, double c) { return lookup({a, b, c}); });
  else
    with_function(step.op, use);
}

WSM_VECTOR_VARIANTS void execute_many(const std::vector<Instruction> &instructions, double *const *slots,
                                      std::size_t n_points) {
  for (const Instruction &step : instructions)
    with_function(step, [&](auto function) {
      apply(function, n_points, slots[step.result], slots[step.operands[0]], slots[step.operands[1]],
            slots[step.operands[2]]);
    });
}

/// Spares a single point the set-up of the vector loops.
void execute_one(const std::vector<Instruction> &instructions, double *const *slots) {
  for (const Instruction &step : instructions)
    with_function(step, [&](auto function) {
      *slots[step.result] = function(*slots[step.operands[0]], *slots[step.operands[1]], *slots[step.operands[2]]);
    });
}

} // namespace

void execute(const std::vector<Instruction> &instructions, double *const *slots, std::size_t n_points) {
  if (n_points == 1)
    execute_one(instructions, slots);
  else
    execute_many(instructions, slots, n_points);
}

} // namespace wsm::internal::expr
