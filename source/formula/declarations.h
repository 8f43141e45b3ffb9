#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// A field or a number of a model.
struct Declaration {
  std::string name;
  int n_components = 1;
  bool is_number = false;
  /// Empty for the whole domain.
  std::string place = {};
  std::optional<int> degree = {};
  bool is_steady = false;
};

/// Reads `u; v: vector; m: vector(3); q: scalar on top; a, b: number; p: scalar degree 1; k: steady`, and adds their
/// variables to a scope with a domain. Throws FormulaError.
std::vector<Declaration> parse_declarations(std::string_view text, Scope &scope);

/// Adds the states' test functions to the scope.
void add_test_functions(Scope &scope, const std::vector<Declaration> &states);

/// Adds `t` and the previous values of the declared fields and numbers. Throws FormulaError.
void add_time(Scope &scope, const std::vector<Declaration> &declared);

/// The names of the components, in order.
std::vector<std::string> component_names(const std::vector<Declaration> &declared);

} // namespace wsm::internal
