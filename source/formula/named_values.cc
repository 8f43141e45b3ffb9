#include "formula/named_values.h"

#include "core/text.h"
#include "formula/field_parser.h"

#include <set>

namespace wsm::internal {

using namespace expr;

NamedValues parse_named_values(std::string_view written, const Scope &scope) {
  FieldParser parser(written, scope, {}, Vocabulary::of(scope).dimension);
  NamedValues values;
  std::set<std::string_view> seen;
  while (parser.next_item()) {
    const Token name = parser.assigned_name("A value is a name, '=' and a formula, as in price = u(0, 0.5).");
    if (!seen.insert(name.text).second)
      throw FormulaError(in_quotes(name.text) + " is given twice. Remove or rename the duplicate.", name.offset);
    const Tensor value = parser.tensor();
    parser.end_item();
    parser.name_result(name.text, value);
    for (std::size_t k = 0; k < value.entries.size(); ++k) {
      const std::size_t width = value.rank() == 2 ? value.shape[1] : 1;
      values.names.push_back(text(name.text, value.rank() > 0 ? text('[', k / width, ']') : "",
                                  value.rank() > 1 ? text('[', k % width, ']') : ""));
      values.formulas.emplace_back(value.entries[k]);
    }
  }
  values.terms = parser.take_terms(values.formulas);
  return values;
}

} // namespace wsm::internal
