#pragma once

#include <wsm/formula/formula.h>

#include "formula/operation.h"

namespace wsm::internal::expr {

/// The operation of a built-in function, `if` included.
std::optional<Op> find_function(std::string_view name);
/// The value of `pi` or `inf`.
std::optional<double> find_constant(std::string_view name);

/// A sentence that lists the variables that may be used.
std::string describe_allowed(const std::vector<std::string> &variables);
/// A sentence, after a blank, that suggests what an unknown name should have been. Empty if nothing is near.
std::string suggest_name(std::string_view name, const Scope &scope, const std::vector<std::string> &more_names);

} // namespace wsm::internal::expr
