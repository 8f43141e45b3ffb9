#pragma once

#include <wsm/study/parameters.h>

namespace wsm {

/// What `--help` and `--version` say.
struct ProgramName {
  std::string name;
  std::string purpose;
};

/// The user's definitions, with the present value of a sweep.
class Definitions {
public:
  Definitions(Parameter text, std::map<std::string, double> overrides)
      : text_(std::move(text)), overrides_(std::move(overrides)) {}

  /// Reads them. They may use all the variables of the program; narrow() then picks those of one formula.
  Scope read(const std::vector<std::string> &variables) const;
  /// The same definitions, to be read in a scope that has a domain and tables.
  Definitions within(const Scope &surroundings) const;
  const Scope &surroundings() const { return surroundings_; }

private:
  Parameter text_;
  std::map<std::string, double> overrides_;
  Scope surroundings_;
};

/// The same definitions with fewer variables.
inline Scope narrow(const Scope &scope, std::vector<std::string> variables = {}) {
  return {std::move(variables), scope.definitions, scope.vocabulary};
}

/// Whether the text can name a variable or a definition.
bool is_free_name(const std::string &text);

/// Splits a list with commas, and refuses any other number of entries.
std::vector<Parameter> split_exactly(const Parameter &list, std::size_t count, const std::string &what);

} // namespace wsm
