#pragma once

#include <wsm/formula/formula.h>

namespace wsm {

/// A number taken from fields inside a constraint: `integral(u^2)` or `u(0.5, 0.5)`.
struct FieldTerm {
  /// The variable that stands for this term in ConstraintFormula::function.
  std::string variable;
  /// The integrand of an integral.
  std::optional<Formula> integrand;
  /// The field and the coordinates of a point value.
  std::string field;
  std::vector<double> point;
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

/// Reads constraints on fields. The scope's variables may occur only inside `integral(...)`; each of `fields` may be
/// called at a point with `dimension` constant coordinates. Throws FormulaError.
std::vector<ConstraintFormula> parse_field_constraints(std::string_view text, const Scope &scope,
                                                       const std::vector<std::string> &fields, int dimension);

} // namespace wsm
