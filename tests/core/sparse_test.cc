#include "core/sparse/matrix_sparsity.h"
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

constexpr int n_priced = 250;

/// The price is the same for all and their sum is fixed, so the minimum is at 1, -1, 1 and so on.
FormulaProblem priced_budget(double price) {
  const std::string sum = joined(1, n_priced, " + ", [](int i) { return text("x", i); });
  const auto square = [](int i) { return text("(x", i, i % 2 == 1 ? " - 1)^2" : " + 1)^2"); };
  return testing::nlp(n_priced, text(price, "*(", sum, ") + ", joined(1, n_priced, " + ", square)), sum + " = 0");
}

/// Its first step is too short, and the others point the wrong way, as those of unstable factors can.
struct ReversedFaces : internal::FaceSystem {
  explicit ReversedFaces(std::shared_ptr<FaceSystem> faces) : sound(std::move(faces)) {}
  std::optional<int> prepare(const Terms &terms) override { return sound->prepare(terms); }
  Solution solve(const Load &load, double reduction) override {
    Solution solution = sound->solve(load, reduction);
    for (double &entry : solution.step)
      entry *= factor;
    factor = -1;
    return solution;
  }
  std::shared_ptr<FaceSystem> sound;
  double factor = 0.3;
};

struct WithReversedFaces : FormulaProblem, internal::MatrixSparsity {
  explicit WithReversedFaces(FormulaProblem problem) : FormulaProblem(std::move(problem)) {}
  SparseStructure *sparse_structure() override { return this; }
  std::shared_ptr<const internal::RowJacobian> linearise(const Vector &u) override {
    return FormulaProblem::sparse_structure()->linearise(u);
  }
  std::shared_ptr<internal::FaceSystem> faces(const Model &model) override {
    return std::make_shared<ReversedFaces>(MatrixSparsity::faces(model));
  }
};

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

BOOST_AUTO_TEST_CASE(a_long_row_with_a_large_force_hides_no_curvature) {
  for (const double price : {1e5, 1e7, 1e9})
    for (const double start : {0.0, 0.5}) {
      const Summary summary = testing::follow(priced_budget(price), Vector(n_priced, start)).summary;
      BOOST_TEST(to_string(summary.status) == "converged");
      BOOST_TEST(summary.last.number <= 3);
      for (std::size_t i = 0; i < n_priced; ++i)
        BOOST_TEST(summary.solution[i] == (i % 2 == 0 ? 1 : -1), boost::test_tools::tolerance(1e-5));
    }
}

// With the first step's multiplier the KKT test is met. Only Newton's step can tell that it is no minimum.
BOOST_AUTO_TEST_CASE(a_step_that_climbs_confirms_nothing) {
  WithReversedFaces problem(priced_budget(1e5));
  Options options;
  options.tolerance = 1e-4;
  const Summary summary = testing::follow(problem, Vector(n_priced), options).summary;
  BOOST_TEST(to_string(summary.status) == "stalled");
  BOOST_TEST(summary.message.find("climbs") != std::string::npos, summary.message);
}

BOOST_AUTO_TEST_SUITE_END()
