#include "formula/vocabulary.h"
#include "formula_testing.h"

using namespace wsm;
using namespace wsm::formula_testing;

namespace {

/// With the scalar field u and the vector field v, in 2D.
Scope fields() {
  Scope scope{{"x", "y"}};
  internal::Vocabulary::edit(scope).dimension = 2;
  internal::add_field(scope, "u", 1);
  internal::add_field(scope, "v", 2);
  parse_definitions("A = [[1, 2], [3, 4]]; B = [[2, 0, 1], [1, 3, 0], [0, 1, 4]]; strain = sym(grad(v))", scope);
  return scope;
}

/// At x, y, u, ux, uy = 2, 3, 5, 7, 11, v = [13, 23] and grad(v) = [[17, 19], [29, 31]].
double at_primes(const std::string &text) {
  const Scope scope = fields();
  return Evaluator({Formula::parse(text, scope)}, scope.variables)({2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31})[0];
}

} // namespace

BOOST_AUTO_TEST_SUITE(formula_tensors)

BOOST_AUTO_TEST_CASE(words_have_their_values) {
  for (const auto &[text, expected] :
       std::vector<std::pair<std::string, double>>{{"(A*[1, -1])[1]", -1},
                                                   {"([1, -1]*A)[1]", -2},
                                                   {"(A*A)[0][1]", 10},
                                                   {"transpose(A)[0][1]", 3},
                                                   {"(2*A - A/2 + identity)[1][1]", 7},
                                                   {"-A[0][1]^2", -4},
                                                   {"dot(v, [1, 2]) + inner(A, A)", 89},
                                                   {"norm([3, 4]) + norm(-2)", 7},
                                                   {"det(A) + 10*det(B) + tr(B)", 257},
                                                   {"inv(A)[0][1]", 1},
                                                   {"norm(inv(B)*B - [[1, 0, 0], [0, 1, 0], [0, 0, 1]])", 0},
                                                   {"cross([1, 2], [3, 4]) + cross([1, 0, 0], [0, 1, 0])[2]", -1},
                                                   {"outer([1, 2], [3, 4, 5])[1][2]", 10},
                                                   {"if(x < y, [1, 2], v)[1]", 2},
                                                   {"grad(v)[0][1]", 19},
                                                   {"strain[1][0]", 24},
                                                   {"div(v)", 48},
                                                   {"grad(x*u^2)[0]", 25 + 2 * 2 * 5 * 7},
                                                   {"div(u*v)", 7 * 13 + 11 * 23 + 5 * 48},
                                                   {"div(grad(x^2*y^3))", 2 * 27 + 4 * 6 * 3},
                                                   {"div(outer([x, y], [x, y]))[1]", 9}})
    BOOST_TEST(close(at_primes(text), expected), text);
}

BOOST_AUTO_TEST_CASE(a_users_name_hides_a_word) {
  Scope scope = fields();
  parse_definitions("dot = 2; normal = 3; identity = 5; v = 7; in = 11", scope);
  BOOST_TEST(*Formula::parse("dot*normal*identity*v*in", scope).constant() == 2310);
}

BOOST_AUTO_TEST_CASE(shapes_are_named) {
  check_refusals([](const std::string &text) { Formula::parse(text, fields()); },
                 {{"grad(u)", 0, "a vector of 2"},
                  {"1 + v", 2, "a number and a vector of 2"},
                  {"v*v", 1, "dot(a, b)"},
                  {"B*v", 1, "a 3 x 3 matrix and a vector of 2"},
                  {"1/v", 1, "divide"},
                  {"v^2", 0, "a vector of 2"},
                  {"sin(A)", 4, "a 2 x 2 matrix"},
                  {"v[2]", 1, "from 0 to 1"},
                  {"v[x]", 1, "whole number"},
                  {"u[0]", 1, "no components"},
                  {"2*[x + 1]", 2, "round parentheses"},
                  {"[1, v]", 0, "a number and a vector"},
                  {"[0,5, 1]", 2, "decimal comma"},
                  {"[1, 2", 0, "never closed"},
                  {"tr(v)", 0, "square matrix"},
                  {"div(u)", 0, "a vector of 2"},
                  {"div(grad(u))", 0, "Integrate by parts"},
                  {"if(x < 1, v, 0)", 0, "one shape"},
                  {"in(steel)", 0, "condition"},
                  {"if(in(upper part), 1, 2)", 12, "Quote"},
                  {"strian", 0, "'strain'"}});
  check_refusals([](const std::string &text) { Formula::parse(text, {{"x"}}); },
                 {{"if(in(a), 1, 2)", 3, "domain"}, {"grad(x)[0]", 0, "domain"}});
}

BOOST_AUTO_TEST_CASE(repeated_gradients_are_stopped) {
  std::string text = "f0 = exp(sin(x*y))";
  for (int k = 0; k < 100; ++k)
    text += "; f" + std::to_string(k + 1) + " = norm(grad(f" + std::to_string(k) + "))";
  Scope scope = fields();
  BOOST_CHECK_THROW(parse_definitions(text, scope), FormulaError);
}

BOOST_AUTO_TEST_SUITE_END()
