#pragma once

#include <wsm/formula/evaluator.h>
#include <wsm/study/field_program.h>

#include "fem/model/term.h"
#include "formula/named_values.h"
#include "study/results/json.h"

namespace wsm::internal {

/// The numbers of Output/Values: formulas of integrals, sums and point values of a problem's output fields.
class OutputValues {
public:
  /// Throws Error if the text has a mistake.
  OutputValues(const Parameter &key, const FieldModel &model, int dimension);

  bool empty() const { return values_.names.empty() && numbers_.empty(); }
  bool needs_fields() const { return !values_.terms.empty(); }

  /// Their terms on one level, which must outlive it. Calls are collective.
  class OnLevel {
  public:
    /// Throws Error if a place does not exist, or a point is outside the mesh.
    OnLevel(const OutputValues &values, const Level &level);
    bool needs_fields() const { return values_.needs_fields(); }
    /// By name, after the `given` numbers. A value that cannot be computed is null, and gets a sentence in `warnings`.
    Json evaluate(const std::vector<NodalField> &outputs, std::vector<double> given, double time,
                  std::vector<std::string> &warnings) const;

  private:
    const OutputValues &values_;
    const Level &level_;
    std::vector<Term> terms_;
  };

private:
  std::string origin_;
  std::vector<FieldModel::Field> fields_;
  std::vector<std::string> numbers_;
  /// With the time, if there is one.
  std::vector<std::string> inputs_;
  NamedValues values_;
};

} // namespace wsm::internal
