#include "core/text.h"
#include "core_testing.h"

#include <numeric>
#include <random>

using namespace wsm;
using internal::text;

namespace {

/// Joins what `piece` gives for each of first, ..., last.
template <class Piece>
std::string joined(int first, int last, const std::string &separator, const Piece &piece) {
  std::string all = piece(first);
  for (int i = first + 1; i <= last; ++i)
    all += separator + piece(i);
  return all;
}

/// The nearest ascending sequence, by pooling adjacent violators.
std::vector<double> isotonic(const std::vector<double> &data) {
  std::vector<double> fit = data;
  for (std::size_t end = 1; end < fit.size(); ++end) {
    double sum = fit[end];
    std::size_t begin = end;
    while (begin > 0 && fit[begin - 1] > sum / static_cast<double>(end + 1 - begin))
      sum += fit[--begin];
    std::fill(&fit[begin], &fit[end] + 1, sum / static_cast<double>(end + 1 - begin));
  }
  return fit;
}

} // namespace

BOOST_AUTO_TEST_SUITE(sparse_route)

BOOST_AUTO_TEST_CASE(random_isotonic_fits_are_exact) {
  constexpr int n = 300;
  std::mt19937 generator(5);
  for (int trial = 0; trial < 5; ++trial) {
    std::vector<double> data(n);
    for (int i = 0; i < n; ++i)
      data[i] = trial * i + std::uniform_int_distribution(0, 999)(generator);
    const Summary summary =
        testing::follow(
            testing::nlp(n, joined(1, n, " + ", [&](int i) { return text("(x", i, " - ", data[i - 1], ")^2"); }),
                         joined(2, n, "; ", [](int i) { return text("x", i - 1, " <= x", i); })),
            Vector(data))
            .summary;
    BOOST_TEST(to_string(summary.status) == "converged");
    BOOST_TEST(summary.last.number <= 2);
    BOOST_TEST(summary.solution.values() == isotonic(data), boost::test_tools::tolerance(1e-9)
                                                                << boost::test_tools::per_element());
  }
}

// Its rows are long, depend on each other and meet in a degenerate vertex. By the rearrangement inequality, i goes to
// i.
BOOST_AUTO_TEST_CASE(an_assignment_ends_on_its_vertex) {
  constexpr int m = 52;
  const auto entry = [](int i, int j) { return text("x", (i - 1) * m + j); };
  const std::string cost = joined(1, m, " + ", [&](int i) {
    return joined(1, m, " + ", [&](int j) { return text(1 + (i - j) * (i - j), "*", entry(i, j)); });
  });
  const std::string constraints = joined(1, m, "; ", [&](int i) {
    return joined(1, m, " + ", [&](int j) { return entry(i, j); }) + " = 1; " +
           joined(1, m, " + ", [&](int j) { return entry(j, i); }) + " = 1; " +
           joined(1, m, "; ", [&](int j) { return entry(i, j) + " >= 0"; });
  });
  constexpr auto n = std::size_t{m} * m;
  const Summary summary = testing::follow(testing::nlp(n, cost, constraints), Vector(n)).summary;
  BOOST_TEST(to_string(summary.status) == "converged");
  BOOST_TEST(summary.last.objective == m, boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(contradictions_and_rays_are_named) {
  constexpr int n = 250;
  const std::string sum = joined(1, n, " + ", [](int i) { return text("x", i); });
  const std::string chain = joined(2, n, "; ", [](int i) { return text("x", i - 1, " + 1 <= x", i); });
  BOOST_TEST(to_string(testing::follow(testing::nlp(n, sum, chain), Vector(n)).summary.status) == "unbounded");
  BOOST_TEST(to_string(testing::follow(testing::nlp(n, sum, chain + "; x250 <= x1"), Vector(n)).summary.status) ==
             "infeasible");
}

// From the top of each circle the objective is level, and falls only in second order.
BOOST_AUTO_TEST_CASE(a_maximum_is_left) {
  constexpr int n = 101;
  Vector start(std::size_t{2} * n);
  std::fill_n(start.begin(), n, 1);
  const Summary summary =
      testing::follow(testing::nlp(start.size(), joined(1, n, " + ", [](int i) { return text("x", i); }),
                                   joined(1, n, "; ", [](int i) { return text("x", i, "^2 + x", n + i, "^2 = 1"); })),
                      start)
          .summary;
  BOOST_TEST(to_string(summary.status) == "converged");
  BOOST_TEST(summary.last.objective == -n, boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_SUITE_END()
