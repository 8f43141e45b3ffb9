#include <wsm/study/program.h>

#include "core/text.h"

namespace wsm {

Scope Definitions::read(const std::vector<std::string> &variables) const {
  Scope scope = narrow(surroundings_, variables);
  text_.parse([&](const std::string &text) { parse_definitions(text, scope, overrides_); });
  for (const auto &entry : overrides_)
    if (scope.definitions.count(entry.first) == 0)
      text_.fail("Study/Sweep runs over '" + entry.first +
                 "', which is not defined here as a number. Add a definition such as '" + entry.first + " = 1'.");
  return scope;
}

Definitions Definitions::within(const Scope &surroundings) const {
  Definitions result = *this;
  result.surroundings_ = surroundings;
  return result;
}

bool is_free_name(const std::string &text) {
  Scope scope;
  try {
    parse_definitions(text + " = 0", scope);
  } catch (const FormulaError &) {
    return false;
  }
  return scope.definitions.count(text) == 1;
}

std::vector<Parameter> split_exactly(const Parameter &list, std::size_t count, const std::string &what) {
  std::vector<Parameter> entries = list.split(',');
  if (entries.size() != count)
    list.fail(internal::text("expected ", count, " entries separated by commas, ", what, ", but found ", entries.size(),
                             ".", entries.size() > count ? " Write decimals with a point, not a comma." : ""));
  return entries;
}

} // namespace wsm
