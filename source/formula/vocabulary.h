#pragma once

#include "formula/table.h"
#include "formula/tensor.h"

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

  /// The scope's, or an empty one.
  static const Vocabulary &of(const Scope &scope);
  /// Gives the scope a copy of its own to change.
  static Vocabulary &edit(Scope &scope);
};

/// `v[0]`, `v[1]` and so on, or just the name of a scalar field.
std::vector<std::string> component_names(const std::string &field, int n_components);
/// Adds a field's components and their derivatives to the variables of a scope with a domain.
void add_field(Scope &scope, const std::string &field, int n_components);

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
