#include "formula/field_parser.h"

#include "core/text.h"

#include <algorithm>
#include <set>

namespace wsm::internal::expr {

FieldParser::FieldParser(std::string_view text, const Scope &scope, std::vector<std::string> fields, int dimension)
    : Parser(text, scope), fields_(std::move(fields)), dimension_(dimension) {}

std::vector<FieldTerm> FieldParser::take_terms(const std::vector<Formula> &functions) {
  // An index, or an if() with a constant condition, may have dropped some.
  std::set<std::string> used;
  NodeSet seen;
  for (const Formula &function : functions)
    for_each_variable(function.node(), seen, [&](const std::string &name) { used.insert(name); });
  std::vector<FieldTerm> result;
  for (FieldTerm &term : terms_)
    if (used.count(term.variable) > 0)
      result.push_back(std::move(term));
  terms_.clear();
  written_.clear();
  return result;
}

Parser::Operand FieldParser::call(const Token &name) {
  const bool is_point_value = is_field(name.text) || is_taken(name.text);
  const bool is_term = is_point_value || name.text == "integral" || name.text == "sum";
  std::optional<Tensor> tested;
  if (!is_term && (name.text == "test" || name.text == "previous") && place_ == Place::outside) {
    place_ = Place::integrand;
    is_in_previous_ = name.text == "previous";
    Operand result = Parser::call(name);
    is_in_previous_ = false;
    place_ = Place::outside;
    if (!lexer().at("(")) {
      require_constant(name, result.value);
      return result;
    }
    tested = std::move(result.value);
  } else if (!is_term || (place_ != Place::outside && is_defined(name.text))) {
    Operand result = Parser::call(name);
    if (name.text == "in")
      require_constant(name, result.value);
    return result;
  }
  if (is_in_previous_)
    throw FormulaError("previous(...) goes inside an integral or a sum, and before a point's coordinates. Write "
                       "integral(previous(u)) or previous(u)(0.5, 0.5).",
                       name.offset);
  if (place_ != Place::outside)
    throw FormulaError(
        in_quotes(std::string(name.text) + "(...)") +
            " cannot stand inside an integral, a sum or a point's coordinates. Combine such terms "
            "outside, as in integral(u) - u(0.5, 0.5); in an integrand, write a field without arguments.",
        name.offset);
  FieldTerm term;
  place_ = Place::integrand;
  Tensor value = tested                ? point_value(name, *tested, term)
                 : is_field(name.text) ? point_value(name, variable(term.field = name.text), term)
                 : is_point_value      ? point_value(name, named_value(name), term)
                 : name.text == "sum"  ? sum(name, term)
                                       : integral(name, term);
  place_ = Place::outside;
  table_ = nullptr;
  Tensor &stand_in = written_[lexer().text_since(name)];
  if (stand_in.entries.empty()) {
    for (Node &entry : value.entries) {
      if (term.field.empty())
        term.integrand = Formula(entry);
      term.variable = "#term" + std::to_string(offsets_.size());
      offsets_[term.variable] = name.offset;
      entry = variable(term.variable);
      terms_.push_back(term);
    }
    stand_in = std::move(value);
  }
  return {stand_in, name.offset};
}

Tensor FieldParser::named_value(const Token &name) {
  if (name.text == "integral")
    throw FormulaError("'integral' is a function. Put the integrand in parentheses, as in integral(u^2).", name.offset);
  if (const auto result = results_.find(name.text); result != results_.end() && place_ == Place::outside)
    return result->second;
  if (const std::optional<Node> value = column(name))
    return *value;
  Tensor value =
      place_ != Place::integrand && is_field(name.text) ? variable(std::string(name.text)) : Parser::named_value(name);
  require_constant(name, value);
  return value;
}

bool FieldParser::is_uniform(const Tensor &value) const {
  if (std::all_of(value.entries.begin(), value.entries.end(), is_constant))
    return true;
  bool has_only_numbers = !vocabulary().numbers.empty() && place_ != Place::coordinates;
  NodeSet seen;
  for (std::size_t k = 0; k < value.entries.size() && has_only_numbers; ++k)
    for_each_variable(value.entries[k], seen,
                      [&](const std::string &used) { has_only_numbers &= vocabulary().numbers.count(used) > 0; });
  return has_only_numbers;
}

void FieldParser::require_constant(const Token &name, const Tensor &value) const {
  if (place_ == Place::integrand || (place_ == Place::outside && allows_fields_outside_) || is_uniform(value))
    return;
  const std::string subject = in_quotes(name.text) + " varies over the domain";
  if (place_ == Place::coordinates)
    throw FormulaError((vocabulary().numbers.count(name.text) > 0 ? in_quotes(name.text) + " may change" : subject) +
                           ", but a point's coordinates must be constants. Write numbers.",
                       name.offset);
  throw FormulaError(subject +
                         ", but one number is needed here. Put it inside integral(...), or take a field's value at a "
                         "point, as in u(0.5, 0.5)." +
                         (vocabulary().is_model ? "" : " To constrain a field everywhere, use a lower or upper bound."),
                     name.offset);
}

std::vector<std::string> FieldParser::more_names() const {
  std::vector<std::string> names = fields_;
  if (table_)
    names.insert(names.begin(), table_->names.begin(), table_->names.end());
  names.insert(names.end(), {"integral", "sum"});
  for (std::string &name : Parser::more_names())
    names.push_back(std::move(name));
  return names;
}

bool FieldParser::is_field(std::string_view name) const {
  return std::find(fields_.begin(), fields_.end(), name) != fields_.end();
}

Tensor FieldParser::integral(const Token &name, FieldTerm &term) {
  const Token open = lexer().take();
  if (lexer().at(")"))
    throw FormulaError(in_quotes(name.text) + " takes an integrand, and perhaps a place, as in integral(u^2, top).",
                       name.offset);
  Tensor integrand = tensor();
  if (!lexer().at_decimal_comma() && lexer().accept(","))
    term.place = places();
  close(open);
  return integrand;
}

// The table comes last, but gives meaning to the names before it.
Tensor FieldParser::sum(const Token &name, FieldTerm &term) {
  const auto &tables = vocabulary().tables;
  const auto found = tables.find(lexer().last_argument());
  if (found == tables.end()) {
    std::string known;
    for (const auto &table : tables)
      known += (known.empty() ? " It has: " : ", ") + table.first;
    throw FormulaError("'sum' takes a formula and the name of a table, as in sum(u^2, sensors). The key Data names the "
                       "tables." +
                           (known.empty() ? "" : known + '.'),
                       name.offset);
  }
  table_ = (term.table = found->second).get();
  try {
    table_->point_columns(dimension_);
  } catch (const Error &error) {
    throw FormulaError(error.what(), name.offset);
  }
  const Token open = lexer().take();
  Tensor summand = tensor();
  if (lexer().at_decimal_comma() || !lexer().accept(",") || !lexer().accept(found->first))
    refuse_next();
  close(open);
  return summand;
}

std::optional<Node> FieldParser::column(const Token &name) const {
  const std::optional<std::size_t> index = table_ ? table_->find(name.text) : std::nullopt;
  if (!index)
    return {};
  if (!is_taken(name.text) && name.text != "pi")
    return variable(LocalDatum{LocalDatum::Kind::column, {}, *index}.name());
  if (is_coordinate(name.text) || table_->names[*index] != name.text)
    return {};
  throw FormulaError(text(in_quotes(name.text), " is also a column of ", table_->file, ", so it is ambiguous here. ",
                          "Rename the column in the file's header."),
                     name.offset);
}

Tensor FieldParser::point_value(const Token &name, Tensor value, FieldTerm &term) {
  if (is_coordinate(name.text) || is_uniform(value))
    refuse_call(name);
  place_ = Place::coordinates;
  const std::string usage = std::to_string(dimension_) + " arguments, the coordinates of a point";
  term.point = coordinates_of(arguments(name, dimension_, dimension_, usage));
  return value;
}

} // namespace wsm::internal::expr
