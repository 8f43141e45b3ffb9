#pragma once

#include <wsm/formula/formula.h>

namespace wsm {

namespace internal {
struct Table;
}

/// A number taken from fields inside a formula: `integral(u^2, top)`, `u(0.5, 0.5)` or `sum(u^2, sensors)`.
struct FieldTerm {
  /// The variable that stands for this term in ConstraintFormula::function.
  std::string variable;
  /// What is integrated, summed, or taken at the point. None for a plain field at a point.
  std::optional<Formula> integrand;
  /// The field and the coordinates of a point value.
  std::string field;
  std::vector<double> point;
  /// Where an integral is taken, unless that is the whole domain.
  std::string place = {};
  /// @cond
  std::shared_ptr<const internal::Table> table = nullptr;
  /// @endcond
};

/// lower <= function <= upper. The function is left side minus right side, or the middle of a two-sided constraint;
/// a constant side goes into the range, so `x >= 2` and `2 <= x` have the functions x and -x.
struct ConstraintFormula {
  Formula function;
  double lower = 0;
  double upper = 0;
  std::vector<FieldTerm> terms;
  /// The constraint as it was written.
  std::string text;
};

/// Reads constraints on named variables, separated by `;`. Throws FormulaError.
std::vector<ConstraintFormula> parse_constraints(std::string_view text, const Scope &scope);

/// Reads constraints on fields. The scope's variables may occur only inside `integral(...)`, or be called at a point
/// with `dimension` constant coordinates, as each of `fields` may. Throws FormulaError.
std::vector<ConstraintFormula> parse_field_constraints(std::string_view text, const Scope &scope,
                                                       const std::vector<std::string> &fields, int dimension);

} // namespace wsm
