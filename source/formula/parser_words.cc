// The words for tensors, tables, the domain and time. A user's own name hides any of them.
#include "core/text.h"
#include "formula/parser.h"

#include <algorithm>
#include <set>

namespace wsm::internal::expr {
namespace {

Tensor norm(const Tensor &a) {
  return a.rank() == 0 ? make(Op::abs, a.entries[0]) : make(Op::sqrt, inner(a, a).entries[0]);
}

constexpr std::pair<std::string_view, Tensor (*)(const Tensor &)> unary_words[] = {
    {"norm", norm}, {"sym", symmetric_part}, {"transpose", transpose},
    {"tr", trace},  {"det", determinant},    {"inv", inverse}};
constexpr std::pair<std::string_view, Tensor (*)(const Tensor &, const Tensor &)> binary_words[] = {
    {"dot", dot}, {"inner", inner}, {"outer", outer}, {"cross", cross}};

std::string axis_name(std::size_t d) {
  return {"xyz"[d]};
}

} // namespace

std::vector<std::string> Parser::words() {
  std::vector<std::string> names = {"grad", "div", "identity", "normal"};
  for (const auto &word : unary_words)
    names.emplace_back(word.first);
  for (const auto &word : binary_words)
    names.emplace_back(word.first);
  return names;
}

void Parser::require_domain(const Token &name) const {
  if (vocabulary().dimension == 0 || !is_variable("x"))
    throw FormulaError(in_quotes(name.text) + " belongs to a point of the domain, and there is none here. Remove it.",
                       name.offset);
}

std::optional<Parser::Operand> Parser::word(const Token &name) {
  const auto result = [&](const auto &operation) { return Operand{shaped(name.offset, operation), name.offset}; };
  const auto argument = [&] { return as_tensor(arguments(name, 1, 1, "1 argument")[0]); };
  for (const auto &word : unary_words)
    if (word.first == name.text)
      return result([&] { return word.second(argument()); });
  for (const auto &word : binary_words)
    if (word.first == name.text) {
      const std::vector<Operand> both = arguments(name, 2, 2, "2 arguments");
      expand_by(2 * both[0].value.entries.size(), name.offset);
      return result([&] { return word.second(as_tensor(both[0]), as_tensor(both[1])); });
    }
  if (name.text == "grad")
    return result([&] { return gradient(name, argument()); });
  if (name.text == "div")
    return result([&] { return divergence(name, argument()); });
  if (name.text == "test" && vocabulary().is_model)
    return result([&] { return test_function(name, argument()); });
  if (name.text == "previous" && vocabulary().is_model) {
    require_time(name);
    return result([&] { return previous_value(name, argument()); });
  }
  if (name.text != "in")
    return {};
  require_domain(name);
  const Token open = lexer_.take();
  const Node indicator = variable(LocalDatum{LocalDatum::Kind::region, places()}.name());
  close(open);
  return Operand{indicator, name.offset, true};
}

std::optional<Tensor> Parser::word_without_arguments(const Token &name) {
  const auto dim = static_cast<std::size_t>(vocabulary().dimension);
  if ((name.text == "dt" || name.text == time_name) && vocabulary().is_model) {
    require_time(name);
    return name.text == "dt" ? std::optional<Tensor>(constant(vocabulary().time_step.value_or(0))) : std::nullopt;
  }
  if (name.text == "identity" && dim > 0)
    return identity(dim);
  if (name.text != "normal" || dim == 0)
    return {};
  require_domain(name);
  Tensor normal({dim}, {});
  for (std::size_t d = 0; d < dim; ++d)
    normal.entries.push_back(variable(LocalDatum{LocalDatum::Kind::normal, {}, d}.name()));
  return normal;
}

// The chain rule: the derivative of f along x is df/dx plus, for each field u, df/du times ux.
Tensor Parser::gradient(const Token &name, const Tensor &f) {
  require_domain(name);
  if (f.rank() > 1)
    throw ShapeError{"'grad' needs a number or a vector, but this is " + f.describe() + ". Take it of a row."};
  const auto dim = static_cast<std::size_t>(vocabulary().dimension);
  Tensor result(f.shape, {});
  result.shape.push_back(dim);
  for (const Node &entry : f.entries) {
    NodeSet parts;
    std::set<std::string> names;
    for_each_variable(entry, parts, [&](const std::string &used) { names.insert(used); });
    expand_by(4 * parts.size() * names.size(), name.offset);
    std::vector<Node> slopes(dim, constant(0));
    for (const std::string &used : names) {
      const std::string stem = used.substr(0, used.size() - 1);
      if (is_variable(stem) && is_variable(stem + 'x') && is_variable(stem + 'y'))
        throw ShapeError{text("This would differentiate ", in_quotes(used), " again, but fields have only first ",
                              "derivatives. Integrate by parts.")};
      const Node partial = Formula(entry).derivative(used).node();
      for (std::size_t d = 0; d < dim; ++d)
        if (used == axis_name(d))
          slopes[d] = make(Op::add, slopes[d], partial);
        else if (is_variable(used + axis_name(d)))
          slopes[d] = make(Op::add, slopes[d], make(Op::chain, partial, variable_node(used + axis_name(d))));
    }
    result.entries.insert(result.entries.end(), slopes.begin(), slopes.end());
  }
  return result;
}

Tensor Parser::test_function(const Token &name, const Tensor &state) {
  Tensor result = state;
  for (Node &entry : result.entries) {
    const auto found = vocabulary().tests.find(entry->name);
    if (found == vocabulary().tests.end())
      throw ShapeError{"'test' takes a state or one of its components. Declare it in States, and write a gradient as "
                       "grad(test(u))."};
    if (!is_variable(found->second))
      throw FormulaError("A test function may stand only in the Equation. Remove it here.", name.offset);
    entry = variable_node(found->second);
  }
  return result;
}

void Parser::require_time(const Token &name) const {
  if (!vocabulary().time_step)
    throw FormulaError(in_quotes(name.text) + " is not defined, and the model has no time. Define it, or set Time/End "
                                              "and Time/Steps.",
                       name.offset);
}

// The whole formula goes back by a step, so that a scheme can be written with definitions.
Tensor Parser::previous_value(const Token &name, const Tensor &f) {
  std::map<std::string, Formula> earlier;
  NodeSet parts;
  for (const Node &entry : f.entries)
    for_each_variable(entry, parts, [&](const std::string &used) {
      const auto found = vocabulary().previous.find(used);
      if (is_previous(used))
        throw ShapeError{"Only one step back is known. For two, keep the previous value as a state v of its own, with "
                         "the equation (v - previous(u))*test(v)."};
      if (used.rfind("test(", 0) == 0)
        throw ShapeError{"A test function has no previous value. Take it out of previous(...)."};
      if (found != vocabulary().previous.end() && !is_variable(found->second))
        throw ShapeError{"A previous value may stand only in the equation, an objective, a constraint or a boundary "
                         "value. Remove it here."};
      if (found != vocabulary().previous.end())
        earlier[used] = Formula(variable_node(found->second));
      else if (used == time_name && vocabulary().has_time_variable)
        earlier[used] = Formula(variable_node(used)) - vocabulary().time_step.value_or(0);
    });
  expand_by(parts.size() * f.entries.size(), name.offset);
  Tensor result = f;
  for (Node &entry : result.entries)
    entry = Formula(entry).substitute(earlier).node();
  return result;
}

std::vector<double> Parser::point(const Token &owner) {
  const auto dim = static_cast<std::size_t>(vocabulary().dimension);
  return coordinates_of(arguments(owner, dim, dim, text(dim, " arguments, the coordinates of a point")));
}

std::vector<double> Parser::coordinates_of(const std::vector<Operand> &given) {
  std::vector<double> coordinates;
  for (const Operand &coordinate : given) {
    coordinates.push_back(as_number(coordinate)->value);
    if (!is_constant(as_number(coordinate)) || !std::isfinite(coordinates.back()))
      throw FormulaError("This coordinate is not a finite number. Give a point of the domain.", coordinate.offset);
  }
  return coordinates;
}

Tensor Parser::divergence(const Token &name, const Tensor &f) {
  require_domain(name);
  if (f.rank() == 0 || static_cast<int>(f.shape.back()) != vocabulary().dimension)
    throw ShapeError{text("'div' needs a vector of ", vocabulary().dimension, " or a matrix of such rows, but this is ",
                          f.describe(), ". Give it one component for each axis.")};
  if (f.rank() == 1)
    return trace(gradient(name, f));
  std::vector<Tensor> rows(f.shape[0]);
  for (std::size_t i = 0; i < rows.size(); ++i)
    rows[i] = divergence(name, f[i]);
  return stack(rows);
}

Tensor Parser::table_value(const Token &name, const Table &table) {
  const std::size_t most = std::min<std::size_t>(3, table.n_columns() - 1);
  const std::vector<Operand> given =
      arguments(name, 1, most, text("one argument for each of its first columns, at most ", most));
  std::array<Node, 3> point = {constant(0), constant(0), constant(0)};
  std::transform(given.begin(), given.end(), point.begin(), as_number);
  std::vector<std::string> names(given.size());
  std::transform(point.begin(), point.begin() + static_cast<std::ptrdiff_t>(given.size()), names.begin(),
                 [](const Node &node) { return node->name; });
  std::shared_ptr<const TableGrid> grid;
  try {
    const std::vector<std::size_t> axes = table.columns_for(names);
    std::shared_ptr<const TableGrid> &known = table.grids[axes];
    grid = known = known ? known : std::make_shared<TableGrid>(table, axes);
  } catch (const Error &error) {
    throw FormulaError(error.what(), name.offset);
  }
  if (std::all_of(point.begin(), point.end(), is_constant))
    if (const std::string miss = grid->explain_miss({point[0]->value, point[1]->value, point[2]->value}); !miss.empty())
      throw FormulaError(miss, name.offset);

  std::vector<Tensor> values(table.n_columns() - given.size());
  for (std::size_t column = 0; column < values.size(); ++column)
    values[column] = look_up(grid->lookup(column), point);
  return values.size() == 1 ? values[0] : shaped(name.offset, [&] { return stack(values); });
}

} // namespace wsm::internal::expr
