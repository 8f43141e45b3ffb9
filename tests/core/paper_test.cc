#include "core_testing.h"

namespace {

using namespace wsm;
using namespace wsm::testing;

const std::string rosenbrock = "(1-x1)^2 + 100*(x2-x1^2)^2";
const std::string cubic = "(x1-1)^3 - x2 + 1 <= 0; x1 + x2 <= 2";
const std::string disks = "x1^2 + x2^2 <= 2; (x1-1)^2 + x2^2 >= 0.16; x1^2 + (x2-2)^2 >= 1";
const std::string bird = "sin(x2)*exp((1-cos(x1))^2) + cos(x1)*exp((1-sin(x2))^2) + (x1-x2)^2";
const std::string cage = "(x1+5)^2 + (x2+5)^2 <= 25; x1 <= -1; x1 >= -9; x2 <= 0; x2 >= -8";

} // namespace

BOOST_AUTO_TEST_SUITE(paper)

// The figures are Zhong and Zhou's, except the last line's count and second iterate, which are misprinted there and
// come from a separate implementation.
BOOST_AUTO_TEST_CASE(classic_reproduces_the_printed_iterates) {
  struct Example {
    std::string objective, constraints;
    Vector start;
    double n_iterates;
    Vector second, end;
  };
  for (const auto &[objective, constraints, start, n_iterates, second, end] :
       std::vector<Example>{{rosenbrock, cubic, {0, 0}, 9, {0.0008, 0.0023}, {0.0011, 0.0033}},
                            {rosenbrock, cubic, {0.5, 1.5}, 6, {0.9893, 1.0107}, {1, 1}},
                            {rosenbrock, cubic, {0, 1}, 20, {0.0078, 0.2188}, {0.0011, 0.0033}},
                            {rosenbrock, disks, {1, -1}, 921, {0.6094, -0.8047}, {0.9999, 0.9998}},
                            {rosenbrock, disks, {1.25, std::sqrt(7) / 4}, 616, {1.0298, 0.7494}, {0.9999, 0.9998}},
                            {bird, cage, {-1, -8}, 18, {-2.8431, -8}, {-3.1757, -7.8198}},
                            {bird, cage, {-5, 0}, 19, {-3.4242, -1.2660}, {-3.1302, -1.5821}}}) {
    const Path path = follow(nlp(2, objective, constraints), start, {Method::classic});
    BOOST_TEST(to_string(path.summary.status) == "converged");
    BOOST_TEST(static_cast<double>(path.points.size()) == n_iterates, boost::test_tools::tolerance(0.02));
    BOOST_TEST(distance(path.points.at(1), second) <= 1e-4);
    BOOST_TEST(distance(path.points.back(), end) <= 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(newton_and_quasi_newton_need_far_fewer) {
  for (const Method method : {Method::newton, Method::quasi_newton}) {
    const Summary summary = follow(nlp(2, rosenbrock, disks), {1, -1}, {method}).summary;
    BOOST_TEST(to_string(summary.status) == "converged");
    BOOST_TEST(summary.last.number <= 60);
    BOOST_TEST(distance(summary.solution, {1, 1}) <= 1e-5);
  }
}

BOOST_AUTO_TEST_SUITE_END()
