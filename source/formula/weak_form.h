#pragma once

#include <wsm/formula/constraint.h>

#include "formula/declarations.h"

namespace wsm::internal {

/// A term of an equation, with the test function of one state.
struct WeakTerm {
  FieldTerm term;
  /// Whether it stands outside any integral, and has only numbers.
  bool is_plain = false;
};

/// Reads a sum of integrals, sums and point values that is linear in the test functions, perhaps followed by `= ...`.
/// Factors outside go inside, and each term is split by state, so that each state's equations can be assembled alone.
/// Throws FormulaError.
std::vector<WeakTerm> parse_weak_form(std::string_view text, const Scope &scope,
                                      const std::vector<Declaration> &states);

} // namespace wsm::internal
