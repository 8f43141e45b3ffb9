#include "formula/named_values.h"
#include "formula/undefined.h"
#include "formula/vocabulary.h"
#include "formula_testing.h"

#include <algorithm>
#include <numeric>

using namespace wsm;
using namespace wsm::formula_testing;
using internal::Table;

namespace {

Scope with_table(std::vector<std::string> names, std::vector<double> cells) {
  std::vector<std::size_t> lines(cells.size() / names.size());
  std::iota(lines.begin(), lines.end(), 2);
  Scope scope{{"x", "y"}};
  internal::Vocabulary::edit(scope).dimension = 2;
  internal::Vocabulary::edit(scope).tables["t"] =
      std::make_shared<Table>(Table{"t.csv", std::move(names), std::move(cells), lines});
  internal::add_field(scope, "u", 1);
  return scope;
}

/// 1 at (1, 0), and 0 at the other corners of the unit square.
Scope corner() {
  return with_table({"x", "y", "height"}, {0, 0, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0});
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_tables)

BOOST_AUTO_TEST_CASE(a_trilinear_function_is_reproduced_from_shuffled_rows) {
  std::mt19937 random(1);
  const Formula exact = parse("1 + x - 2*y*u + 3*x*y*u");
  std::vector<std::array<double, 4>> rows;
  for (const double x : {-1.0, -0.3, 1.0})
    for (const double y : {-1.0, 1.0})
      for (const double u : {-1.0, 0.1, 0.2, 1.0})
        rows.push_back({x * (1 + 1e-15 * uniform(random)), y, u, value(exact, x, y, u)});
  std::shuffle(rows.begin(), rows.end(), random);
  std::vector<double> cells;
  for (const auto &row : rows)
    cells.insert(cells.end(), row.begin(), row.end());
  const Formula table = Formula::parse("t(x, y^3, sin(u))", with_table({"", "", "", ""}, cells));
  const Formula composed = exact.substitute({{"y", parse("y^3")}, {"u", parse("sin(u)")}});
  for (int trial = 0; trial < 50; ++trial) {
    const double x = uniform(random), y = uniform(random), u = uniform(random);
    BOOST_TEST(close(value(table, x, y, u), value(composed, x, y, u)));
    for (const std::string &first : xyu)
      for (const std::string &second : xyu)
        BOOST_TEST(close(value(table.derivative(first).derivative(second), x, y, u),
                         value(composed.derivative(first).derivative(second), x, y, u), 1e-12));
  }
}

BOOST_AUTO_TEST_CASE(further_columns_make_a_vector) {
  const Scope scope = with_table({"s", "a", "b"}, {0, 1, 10, 2, 3, 30, 3, 3, 0});
  BOOST_TEST(*Formula::parse("dot(t(0.5), [100, 1]) + t(2.5)[1]", scope).constant() == 180);
}

BOOST_AUTO_TEST_CASE(a_header_may_put_the_coordinates_anywhere) {
  const Scope scope = with_table({"height", "Y", "X"}, {0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1});
  for (const std::string text : {"t(x, y)", "t(y, x)"})
    BOOST_TEST(value(Formula::parse(text, scope), 0.5, 0.25) == 0.375);
  check_refusals([&](const std::string &text) { Formula::parse(text, scope); }, {{"t(2*x, y)", 0, "'X' in column 3"}});
}

BOOST_AUTO_TEST_CASE(a_point_outside_is_explained) {
  const Formula formula = Formula::parse("if(y < 0.5, t(x, y), sqrt(-x))", corner());
  BOOST_TEST(value(formula, 1 + 1e-6, 0) == 1);
  BOOST_TEST(std::isnan(value(formula, 1.1, 0)));
  BOOST_TEST(
      internal::explain_undefined(formula, {{"x", 1.1}, {"y", 0}}).rfind("t.csv:3: the table ends at x = 1,", 0) == 0);
  BOOST_TEST(internal::explain_undefined(formula, {{"x", 1.1}, {"y", 1}}).empty());
}

BOOST_AUTO_TEST_CASE(mistakes) {
  const auto in = [](const Scope &scope) { return [scope](const std::string &text) { Formula::parse(text, scope); }; };
  check_refusals(in(corner()), {{"t(2, 0)", 0, "t.csv:3: the table ends"},
                                {"t(x)", 0, "t.csv:4: line 2 gives another value"},
                                {"t(x, y, u)", 0, "at most 2"},
                                {"t", 0, "is a table"}});
  check_refusals(in(with_table({"x", "y", "h"}, {0, 0, 0, 1, 0, 1, 1, 1, 0})),
                 {{"t(x, y)", 0, "no row has x = 0 (as on line 2), y = 1 (as on line 4)"}});
}

BOOST_AUTO_TEST_CASE(values_name_their_terms) {
  const auto [names, formulas, terms] = internal::parse_named_values(
      "a = sum((u - HEIGHT)^2, t); g = integral(grad(u), top, \"l\u00E4ngs\", 3); b = a/g[1] + ux(0, 1)", corner());
  BOOST_TEST(names == std::vector<std::string>({"a", "g[0]", "g[1]", "b"}), boost::test_tools::per_element());
  BOOST_REQUIRE(terms.size() == 4);
  BOOST_TEST(terms[0].table->n_rows() == 4);
  BOOST_TEST(terms[2].place == "top, l\u00E4ngs, 3");
  BOOST_TEST(terms[3].integrand->depends_on("ux"));
  BOOST_TEST(formulas[3].variables().size() == 3);

  const Scope clashing = with_table({"x", "y", "u"}, {0, 0, 0});
  check_refusals([&](const std::string &text) { internal::parse_named_values(text, clashing); },
                 {{"a = sum(u, t)", 8, "ambiguous"},
                  {"a = sum(ux, s)", 4, "It has: t."},
                  {"a = u", 4, "integral"},
                  {"a = 1; a = 2", 7, "twice"},
                  {"u(0, 0)", 1, "a name"}});
}

BOOST_AUTO_TEST_SUITE_END()
