#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// Formulas split into what can be computed once and what must be computed again.
struct Hoisted {
  /// The largest subexpressions, other than constants and lone variables, that use none of the changing variables.
  std::vector<Formula> coefficients;
  /// The variable that stands for each coefficient in `formulas`.
  std::vector<std::string> names;
  std::vector<Formula> formulas;
};

Hoisted hoist(const std::vector<Formula> &formulas, const std::vector<std::string> &changing);

} // namespace wsm::internal
