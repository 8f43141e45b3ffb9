#pragma once

#include "formula/table.h"
#include "formula/tensor.h"

#include <set>

namespace wsm::internal {

/// What a Scope knows besides variables and numbers' formulas.
struct Vocabulary {
  /// Of the domain, or 0 if there is none. With one, x, y and z are coordinates, and `u` is a field if `ux` exists.
  int dimension = 0;
  std::map<std::string, std::shared_ptr<const Table>, std::less<>> tables = {};
  /// The program's vector fields, by their components. A definition of the same name wins.
  std::map<std::string, expr::Tensor, std::less<>> vector_fields = {};
  /// The definitions that are vectors or matrices.
  std::map<std::string, expr::Tensor, std::less<>> tensors = {};

  /// Whether the user has declared the fields, as in wsm-solve.
  bool is_model = false;
  /// For each component of a state, that of its test function.
  std::map<std::string, std::string, std::less<>> tests = {};
  /// The variables that are the same all over the domain, and so may stand outside integrals.
  std::set<std::string, std::less<>> numbers = {};

  /// dt, if the model has time.
  std::optional<double> time_step = {};
  /// Whether `t` is the time, unless the user defines it. It is not if a field has that name.
  bool has_time_variable = false;
  /// For each variable that changes from step to step, other than the time: that of its previous value.
  std::map<std::string, std::string, std::less<>> previous = {};

  /// The scope's, or an empty one.
  static const Vocabulary &of(const Scope &scope);
  /// Gives the scope a copy of its own to change.
  static Vocabulary &edit(Scope &scope);
};

/// `v[0]`, `v[1]` and so on, or just the name of a scalar field.
std::vector<std::string> component_names(const std::string &field, int n_components);
/// `test(u)`, which no user can declare.
inline std::string test_name(const std::string &field) {
  return "test(" + field + ')';
}

inline std::string previous_name(const std::string &field) {
  return "previous(" + field + ')';
}
inline bool is_previous(std::string_view variable) {
  return variable.rfind("previous(", 0) == 0;
}
inline constexpr const char *time_name = "t";

/// Adds a field's components and their derivatives to the variables of a scope with a domain.
void add_field(Scope &scope, const std::string &field, int n_components);
/// The same for a plain number.
void add_number(Scope &scope, const std::string &name);

/// A variable that the mesh or a table supplies wherever the coordinates are known.
struct LocalDatum {
  enum class Kind {
    region, ///< 1 in the region `place`, else 0
    normal, ///< the component `index` of the outer normal
    column  ///< the column `index` of the row that a sum is at
  };
  Kind kind;
  std::string place = {};
  std::size_t index = 0;

  /// The variable's name, which no user can write.
  std::string name() const;
  static std::optional<LocalDatum> named(std::string_view variable);
};

/// Those of a formula's variables that are local data.
std::vector<std::string> local_data_of(const Formula &formula);

} // namespace wsm::internal
