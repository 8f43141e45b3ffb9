#pragma once

#include <wsm/formula/constraint.h>

namespace wsm::internal {

/// Numbers that a user wants from a solution, as formulas in the variables of some terms.
struct NamedValues {
  /// A vector `tip` gives `tip[0]` and `tip[1]`.
  std::vector<std::string> names;
  std::vector<Formula> formulas;
  std::vector<FieldTerm> terms;
};

/// Reads `price = u(0, 0.5); heat = integral(u, top)`. Each may use earlier ones. Throws FormulaError.
NamedValues parse_named_values(std::string_view text, const Scope &scope);

} // namespace wsm::internal
