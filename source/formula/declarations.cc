#include "formula/declarations.h"

#include "core/text.h"
#include "formula/parser.h"
#include "formula/text_limits.h"

namespace wsm::internal {
namespace {

using namespace expr;

/// The work on a model's structure grows with the square of this.
constexpr std::size_t most_declared = 1000;

int read_count(Lexer &lexer, int least, int most, const std::string &what) {
  const Token count = lexer.take();
  if (count.kind != Token::Kind::number || count.value != std::floor(count.value) || count.value < least ||
      count.value > most)
    throw FormulaError(text(what, " is a whole number from ", least, " to ", most, ". Write one here."), count.offset);
  return static_cast<int>(count.value);
}

/// What follows the names.
Declaration read_kind(Parser &parser, int dimension) {
  Lexer &lexer = parser.lexer();
  Declaration kind;
  const bool has_colon = lexer.accept(":");
  kind.is_steady = has_colon && lexer.accept("steady");
  if (has_colon && !lexer.accept("scalar") && (!kind.is_steady || lexer.at("number") || lexer.at("vector"))) {
    kind.is_number = lexer.accept("number");
    if (!kind.is_number && !lexer.accept("vector"))
      throw FormulaError("A kind should come here. Write scalar, vector, vector(3) or number.", lexer.peek().offset);
    kind.n_components = kind.is_number ? 1 : dimension;
    if (!kind.is_number && lexer.accept("(")) {
      kind.n_components = read_count(lexer, 2, max_vector_length, "A vector's length");
      if (!lexer.accept(")"))
        throw FormulaError("A ')' should come here, as in vector(3).", lexer.peek().offset);
    }
  }
  while (!lexer.at_end() && !lexer.at(";")) {
    if (!kind.is_number && kind.place.empty() && lexer.accept("on"))
      kind.place = parser.places({"degree", "steady"});
    else if (!kind.is_steady && lexer.accept("steady"))
      kind.is_steady = true;
    else if (!kind.is_number && !kind.degree && lexer.accept("degree"))
      kind.degree = read_count(lexer, 1, 2, "The degree");
    else
      throw FormulaError(kind.is_number ? "A number has neither a place nor a degree. End its declaration with ';'."
                                        : "The declaration ends before this. Write it as in 'q: scalar on top' or 'p: "
                                          "scalar degree 1', and separate several with ';'.",
                         lexer.peek().offset);
  }
  return kind;
}

/// `kx` is the slope of `k`, whichever is declared first, and some names are those of results.
void require_unambiguous(const Token &name, const Scope &scope) {
  const std::string own(name.text);
  const auto exists = [&](const std::string &other) {
    return std::find(scope.variables.begin(), scope.variables.end(), other) != scope.variables.end() ||
           Vocabulary::of(scope).vector_fields.count(other) > 0;
  };
  if (exists(own))
    throw FormulaError(in_quotes(own) + " is a coordinate, a field or a field's slope already. Choose another name.",
                       name.offset);
  for (const char axis : {'x', 'y', 'z'})
    for (const auto &[field, slope] : {std::pair(own, own + axis), std::pair(own.substr(0, own.size() - 1), own)})
      if (slope == field + axis && exists(field == own ? slope : field) && field != "x" && field != "y" && field != "z")
        throw FormulaError(
            in_quotes(slope) + " would be the slope of " + in_quotes(field) + " too. Rename one of them.", name.offset);
  if (own == "active_set" || own == "region" || own.rfind("adjoint_", 0) == 0 || own.rfind("multiplier_", 0) == 0)
    throw FormulaError(in_quotes(own) + " is kept for a result. Choose another name.", name.offset);
}

} // namespace

std::vector<Declaration> parse_declarations(std::string_view text, Scope &scope) {
  Vocabulary::edit(scope).is_model = true;
  const Scope before{{}, {}, scope.vocabulary};
  Parser parser(text, before, true);
  Lexer &lexer = parser.lexer();
  std::vector<Declaration> declared;
  while (parser.next_item()) {
    std::vector<Token> names;
    do {
      if (names.emplace_back(lexer.take()).kind != Token::Kind::name)
        throw FormulaError("A name should come here, as in 'u; v: vector; a: number'.", names.back().offset);
    } while (lexer.accept(","));
    const Declaration kind = read_kind(parser, Vocabulary::of(scope).dimension);
    for (const Token &name : names) {
      require_unambiguous(name, scope);
      parser.require_new_name(name);
      if (declared.size() == most_declared)
        throw FormulaError(internal::text("There are more than ", most_declared, " names. Use a field instead."),
                           name.offset);
      declared.emplace_back(kind).name = name.text;
      if (kind.is_number)
        add_number(scope, declared.back().name);
      else
        add_field(scope, declared.back().name, kind.n_components);
    }
  }
  return declared;
}

void add_test_functions(Scope &scope, const std::vector<Declaration> &states) {
  for (const Declaration &state : states) {
    if (state.is_number)
      add_number(scope, test_name(state.name));
    else
      add_field(scope, test_name(state.name), state.n_components);
    const std::vector<std::string> own = component_names(state.name, state.n_components);
    const std::vector<std::string> tests = component_names(test_name(state.name), state.n_components);
    Vocabulary &vocabulary = Vocabulary::edit(scope);
    vocabulary.vector_fields.erase(test_name(state.name));
    for (std::size_t c = 0; c < own.size(); ++c)
      vocabulary.tests[own[c]] = tests[c];
  }
}

void add_time(Scope &scope, const std::vector<Declaration> &declared) {
  const auto is_declared = [&](const std::string &name) {
    return std::any_of(declared.begin(), declared.end(), [&](const Declaration &field) { return field.name == name; });
  };
  for (const Declaration &field : declared) {
    if (field.is_steady)
      continue;
    const std::size_t first = scope.variables.size();
    if (field.is_number)
      add_number(scope, previous_name(field.name));
    else
      add_field(scope, previous_name(field.name), field.n_components);
    Vocabulary &vocabulary = Vocabulary::edit(scope);
    vocabulary.vector_fields.erase(previous_name(field.name));
    for (std::size_t k = first; k < scope.variables.size(); ++k)
      vocabulary.previous[field.name + scope.variables[k].substr(previous_name(field.name).size())] =
          scope.variables[k];
  }
  if (is_declared(time_name) || Vocabulary::of(scope).tables.count(time_name) > 0)
    return;
  for (const char *slope : {"tx", "ty", "tz"})
    if (is_declared(slope))
      throw FormulaError(in_quotes(slope) + " would be a slope of the time t too. Rename it.", 0);
  add_number(scope, time_name);
  Vocabulary::edit(scope).has_time_variable = true;
}

std::vector<std::string> component_names(const std::vector<Declaration> &declared) {
  std::vector<std::string> names;
  for (const Declaration &field : declared)
    for (std::string &name : component_names(field.name, field.n_components))
      names.push_back(std::move(name));
  return names;
}

} // namespace wsm::internal
