#pragma once

#include <wsm/study/field_program.h>

namespace wsm::internal {

/// The keys that give a model its steps in time.
class TimeParameters {
public:
  explicit TimeParameters(Parameters &parameters);

  /// Whether the model has time. Throws Error if only some of the keys say so.
  bool are_set() const;
  /// Without initial values or a final objective. The scope holds the definitions.
  Model::Time read(const Scope &scope) const;
  /// Without its model.
  FieldModel::Time for_study(const Scope &scope) const;
  /// Refuses an end or a number of steps that differs between two readings of the definitions, with different dt.
  void require_same(const Scope &one, const Scope &other) const;

private:
  int steps(const Scope &scope) const;

  Parameter end_, steps_, horizon_, refinement_, every_;
};

} // namespace wsm::internal
