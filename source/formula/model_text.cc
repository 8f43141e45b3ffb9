#include "formula/model_text.h"

#include <wsm/core/problem.h>

#include "formula/comparison.h"
#include "formula/field_parser.h"

#include <tuple>

namespace wsm::internal {
namespace {

using namespace expr;

/// The first variable of each kind that some formulas have; empty if they have none.
struct Contents {
  Contents(const std::vector<Node> &formulas, const Scope &scope, const std::vector<std::string> &components) {
    const auto is_component = [&](const std::string &name) {
      return std::find(components.begin(), components.end(), name) != components.end() ||
             (is_previous(name) && (name.back() == ')' || name.back() == ']'));
    };
    const Vocabulary &vocabulary = Vocabulary::of(scope);
    NodeSet seen;
    for (const Node &formula : formulas)
      for_each_variable(formula, seen, [&](const std::string &name) {
        std::string &kind = name[0] == '#'                                      ? term
                            : name == time_name && vocabulary.has_time_variable ? time
                            : vocabulary.numbers.count(name) > 0                ? number
                            : is_component(name)                                ? field
                            : is_component(name.substr(0, name.size() - 1))     ? slope
                                                                                : position;
        if (kind.empty())
          kind = name;
      });
  }

  std::string term, time, number, field, slope, position;
};

/// Puts a side without fields or numbers at an end, where it may be infinite.
void add_pointwise(const Comparison &comparison, std::size_t entry, const std::function<bool(const Formula &)> &is_data,
                   PointwiseFormula constraint, std::vector<PointwiseFormula> &all) {
  using Relation = Comparison::Relation;
  const auto add = [&](const Formula &left, Relation relation, const Formula &right) {
    const Formula end = is_data(right) ? right : is_data(left) ? -left : Formula(0);
    constraint.function = is_data(right) ? left : is_data(left) ? -right : left - right;
    constraint.lower = relation == Relation::at_most ? -infinity : end;
    constraint.upper = relation == Relation::at_least ? infinity : end;
    all.push_back(constraint);
  };
  const Formula first = comparison.side(0, entry), second = comparison.side(1, entry);
  if (comparison.sides.size() == 2)
    return add(first, comparison.relation, second);
  const bool ascends = comparison.relation == Relation::at_most;
  const Formula low = ascends ? first : comparison.side(2, entry), high = ascends ? comparison.side(2, entry) : first;
  if (is_data(low) && is_data(high)) {
    std::tie(constraint.function, constraint.lower, constraint.upper) = std::tie(second, low, high);
    all.push_back(constraint);
    return;
  }
  add(second, Relation::at_least, low);
  add(second, Relation::at_most, high);
}

/// A listed constraint's ends are constants, so one whose ends change with time is two.
std::vector<Comparison> split_moving_ends(const Comparison &comparison, std::size_t entry, bool is_timeless) {
  const std::vector<Comparison::Side> &sides = comparison.sides;
  if (is_timeless || sides.size() == 2 ||
      (comparison.side(0, entry).constant() && comparison.side(2, entry).constant()))
    return {comparison};
  return {{{sides[0], sides[1]}, comparison.relation}, {{sides[1], sides[2]}, comparison.relation}};
}

void require_pointwise(const Contents &has, std::size_t offset) {
  if (!has.slope.empty())
    throw FormulaError("A constraint on a gradient, such as " + in_quotes(has.slope) +
                           ", cannot be imposed at nodes. Bound an integral of it, or penalise it in the objective.",
                       offset);
  if (has.field.empty())
    throw FormulaError("This constraint has no field outside an integral or a point value, so it is not one for each "
                       "node. Remove the " +
                           std::string(has.position.empty() ? "place" : "coordinates") + " from it.",
                       offset);
  if (!has.term.empty())
    throw FormulaError("This constraint has both the field " + in_quotes(has.field) +
                           " at every node, and an integral, a sum or a point value. Give that a name as an unknown "
                           "number a, with the constraint a = ..., and use a here.",
                       offset);
}

/// Reads `field = value`, or that of one component.
std::vector<Assignment> read_assignment(Parser &parser, const Scope &scope, const std::vector<std::string> &components,
                                        const std::string &example, bool may_use_components) {
  const Token first = parser.lexer().peek();
  const auto refuse = [&] {
    std::string names;
    for (std::size_t k = 0; k < std::min<std::size_t>(components.size(), 20); ++k)
      names += (k == 0 ? "" : ", ") + components[k];
    throw FormulaError("A field or one of its components, and '=', should come here, as in '" + example +
                           "'. The model has: " + names + '.',
                       first.offset);
  };
  if (!parser.is_variable(first.text) && Vocabulary::of(scope).vector_fields.count(first.text) == 0)
    refuse();
  const Tensor target = parser.tensor();
  const auto is_component = [&](const Node &node) {
    return std::find(components.begin(), components.end(), node->name) != components.end();
  };
  if (!std::all_of(target.entries.begin(), target.entries.end(), is_component) || !parser.lexer().accept("="))
    refuse();
  const std::size_t offset = parser.lexer().peek().offset;
  const Tensor value = parser.tensor();
  if (value.rank() > 0 && value.shape != target.shape)
    throw FormulaError("This value is " + value.describe() + ", but what it is given to is " + target.describe() +
                           ". Give both one shape.",
                       offset);
  const Contents has(value.entries, scope, components);
  if (const std::string &used = !has.slope.empty() || may_use_components ? has.slope
                                : has.field.empty()                      ? has.number
                                                                         : has.field;
      !used.empty())
    throw FormulaError("This value depends on " + in_quotes(used) + ". Write it in the coordinates" +
                           (may_use_components ? " and the unknowns, without gradients." : " alone."),
                       offset);
  std::vector<Assignment> assignments;
  for (std::size_t k = 0; k < target.entries.size(); ++k)
    assignments.push_back({target.entries[k]->name, Formula(value.entries[value.rank() == 0 ? 0 : k])});
  return assignments;
}

} // namespace

TermFormula parse_objective(std::string_view text, const Scope &scope) {
  FieldParser parser(text, scope, {}, Vocabulary::of(scope).dimension);
  const Formula function(parser.expression());
  parser.end_item();
  if (const std::size_t semicolon = parser.lexer().peek().offset; parser.next_item())
    throw FormulaError("There is one objective, but more follows the ';'. Join the parts with '+'.", semicolon);
  return {function, parser.take_terms({function})};
}

ModelConstraints parse_model_constraints(std::string_view text, const Scope &scope,
                                         const std::vector<std::string> &components) {
  FieldParser parser(text, scope, {}, Vocabulary::of(scope).dimension);
  parser.allow_fields_outside();
  Lexer &lexer = parser.lexer();
  const auto is_data = [&](const Formula &formula) {
    const Contents has({formula.node()}, scope, components);
    return has.field.empty() && has.number.empty();
  };
  ModelConstraints constraints;
  for (std::size_t number = 1; parser.next_item(); ++number) {
    const Token first = lexer.peek();
    const Comparison comparison = Comparison::read(parser, true);
    if (lexer.at("at"))
      throw FormulaError("Write a constraint at one point with its value there, as in u(0, 0.5) <= 1.",
                         lexer.peek().offset);
    const std::string place = lexer.accept("on") ? parser.places() : "";
    parser.end_item();
    const std::string written(lexer.text_since(first));
    std::vector<Formula> functions;
    const std::size_t n_before = constraints.listed.size();
    for (std::size_t entry = 0; entry < comparison.size(); ++entry) {
      std::vector<Node> sides;
      for (std::size_t position = 0; position < comparison.sides.size(); ++position)
        sides.push_back(comparison.side(position, entry).node());
      const Contents has(sides, scope, components);
      if (has.field.empty() && has.slope.empty() && has.position.empty() && place.empty()) {
        for (const Comparison &part : split_moving_ends(comparison, entry, has.time.empty())) {
          constraints.listed.emplace_back(number, part.to_constraint(entry)).second.text = written;
          functions.push_back(constraints.listed.back().second.function);
        }
        continue;
      }
      require_pointwise(has, first.offset);
      add_pointwise(comparison, entry, is_data,
                    {{}, {}, {}, place, written, number, comparison.size() > 1 ? std::optional(entry) : std::nullopt},
                    constraints.pointwise);
    }
    const std::vector<FieldTerm> terms = parser.take_terms(functions);
    for (std::size_t k = n_before; k < constraints.listed.size(); ++k) {
      ConstraintFormula &listed = constraints.listed[k].second;
      std::copy_if(terms.begin(), terms.end(), std::back_inserter(listed.terms),
                   [&](const FieldTerm &term) { return listed.function.depends_on(term.variable); });
    }
  }
  return constraints;
}

std::vector<Assignment> parse_field_values(std::string_view text, const Scope &scope,
                                           const std::vector<std::string> &components) {
  Parser parser(text, scope);
  std::vector<Assignment> all;
  while (parser.next_item()) {
    const std::vector<Assignment> read = read_assignment(parser, scope, components, "u = 1; v = [0, y]", false);
    parser.end_item();
    all.insert(all.end(), read.begin(), read.end());
  }
  return all;
}

std::vector<Assignment> parse_boundary_values(std::string_view text, const Scope &scope,
                                              const std::vector<std::string> &components) {
  Parser parser(text, scope);
  Lexer &lexer = parser.lexer();
  std::vector<Assignment> all;
  while (parser.next_item()) {
    std::vector<Assignment> read = read_assignment(parser, scope, components, "u = 0 on left, right", true);
    if (lexer.at(","))
      parser.refuse_next();
    const Token word = lexer.take();
    if (word.text != "on" && !(word.text == "at" && lexer.at("(")))
      throw FormulaError("The value's place should come here. Add 'on left', 'on all' or 'at (0, 0)'.", word.offset);
    const std::string place = word.text == "on" ? parser.places() : "";
    const std::vector<double> point = word.text == "on" ? std::vector<double>() : parser.point(word);
    parser.end_item();
    for (Assignment &assignment : read)
      all.push_back({std::move(assignment.component), assignment.value, place, point});
  }
  return all;
}

} // namespace wsm::internal
