#pragma once

#include <wsm/formula/constraint.h>

// The objective, the constraints and the given values of a model. The scope has its fields and numbers, whose
// components are named too. All throws FormulaError.
namespace wsm::internal {

struct TermFormula {
  Formula function;
  std::vector<FieldTerm> terms;
};

/// Reads one number that is a formula of integrals, sums, point values and numbers.
TermFormula parse_objective(std::string_view text, const Scope &scope);

/// lower <= function <= upper at nodes. The ends have only the position in them.
struct PointwiseFormula {
  Formula function, lower, upper;
  std::string place;
  std::string text;
  /// Which of the written constraints it belongs to, from 1, and which entry it is if that compares vectors.
  std::size_t number;
  std::optional<std::size_t> entry;
};

struct ModelConstraints {
  /// With their numbers among the written ones.
  std::vector<std::pair<std::size_t, ConstraintFormula>> listed;
  std::vector<PointwiseFormula> pointwise;
};

/// A constraint with a field outside any term is a pointwise one.
ModelConstraints parse_model_constraints(std::string_view text, const Scope &scope,
                                         const std::vector<std::string> &components);

struct Assignment {
  std::string component;
  Formula value;
  /// For a boundary value, one of these.
  std::string place = {};
  std::vector<double> point = {};
};

/// Reads `k = 1; v = [0, y]`, whose values have only the position in them, component by component.
std::vector<Assignment> parse_field_values(std::string_view text, const Scope &scope,
                                           const std::vector<std::string> &components);
/// Reads `u = q on left, right; v[1] = 0 at (0, 0)`. The values may have components in them.
std::vector<Assignment> parse_boundary_values(std::string_view text, const Scope &scope,
                                              const std::vector<std::string> &components);

} // namespace wsm::internal
