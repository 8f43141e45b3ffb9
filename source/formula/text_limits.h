#pragma once

#include <cstddef>

// Limits on one text: a formula, or a whole list of definitions or constraints. doc/formulas.md states them.
namespace wsm::internal::expr {

constexpr std::size_t max_text_bytes = 10'000'000;
/// Among numbers, a token adds at most one node, so this bounds memory and the work of every later step.
constexpr std::size_t max_tokens = 2'000'000;
/// Vectors, matrices and gradients add more. All of them together may add about so many.
constexpr std::size_t max_expansion = 2'000'000;
constexpr std::size_t max_vector_length = 32;
/// The parser is the only part that recurses with the input.
constexpr int max_nesting = 200;

} // namespace wsm::internal::expr
