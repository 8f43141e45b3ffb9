#pragma once

#include <wsm/formula/evaluator.h>

#include <boost/test/unit_test.hpp>

#include <cmath>
#include <random>

namespace wsm::formula_testing {

inline const double pi = std::acos(-1.0);
inline const std::vector<std::string> xyu = {"x", "y", "u"};

inline Formula parse(std::string_view text) {
  return Formula::parse(text, {xyu});
}

inline double value(const Formula &formula, double x = 0, double y = 0, double u = 0) {
  return Evaluator({formula}, xyu)({x, y, u})[0];
}

/// Relative to the expected value, or absolute where that is below 1.
inline boost::test_tools::predicate_result close(double actual, double expected, double tolerance = 1e-13) {
  boost::test_tools::predicate_result result(std::abs(actual - expected) <=
                                             tolerance * std::max(1.0, std::abs(expected)));
  result.message() << actual << " against " << expected << ", off by " << actual - expected;
  return result;
}

inline bool identical(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b));
}

struct Refusal {
  std::string text;
  std::size_t offset;
  std::string words;
};

/// Checks that `read(text)` refuses each text at its offset, with its words in the message.
template <class Read>
void check_refusals(Read read, const std::vector<Refusal> &refusals) {
  for (const Refusal &refusal : refusals)
    BOOST_TEST_CONTEXT(refusal.text.substr(0, 80)) {
      try {
        read(refusal.text);
        BOOST_ERROR("accepted");
      } catch (const FormulaError &error) {
        const std::string message = error.what();
        BOOST_TEST(error.offset() == refusal.offset);
        BOOST_TEST((message.find(refusal.words) != std::string::npos),
                   "'" << refusal.words << "' is not in: " << message);
      }
    }
}

inline double uniform(std::mt19937 &random) {
  return static_cast<double>(random()) / 2147483648.0 - 1;
}

/// A random formula in x, y and u that is finite everywhere and smooth almost everywhere.
inline std::string random_formula(std::mt19937 &random, int depth) {
  static const std::vector<std::string> leaves = {"x", "y", "u", "u", "0.7", "2"};
  static const std::vector<std::string> patterns = {"@ + @",
                                                    "@ - @",
                                                    "@ * @",
                                                    "@ / (2 + @^2)",
                                                    "-@",
                                                    "@^2",
                                                    "sin(@)^3",
                                                    "(1 + @^2)^-1.5",
                                                    "(1 + @^2)^0.3",
                                                    "(2 + cos(@))^sin(@)",
                                                    "tan(sin(@))",
                                                    "asin(sin(@)/2)",
                                                    "acos(cos(@)/2)",
                                                    "atan(@)",
                                                    "atan2(@, 1 + @^2)",
                                                    "sinh(sin(@))",
                                                    "cosh(cos(@))",
                                                    "tanh(@)",
                                                    "asinh(@)",
                                                    "acosh(2 + @^2)",
                                                    "atanh(sin(@)/2)",
                                                    "exp(-@^2)",
                                                    "log(1 + @^2)",
                                                    "sqrt(1 + @^2)",
                                                    "sqrt(1 + @^2)^3",
                                                    "abs(@)",
                                                    "abs(@)^2",
                                                    "erf(@)",
                                                    "min(@, @)",
                                                    "max(@, @, @)",
                                                    "if(@ < 0.3 || x > 0.5, @, @)"};
  if (depth == 0)
    return leaves[random() % leaves.size()];
  std::string text;
  for (const char c : patterns[random() % patterns.size()])
    text += c == '@' ? "(" + random_formula(random, depth - 1) + ")" : std::string(1, c);
  return text;
}

} // namespace wsm::formula_testing
