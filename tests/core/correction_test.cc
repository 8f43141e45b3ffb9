#include "core/projection/nodal_projection.h"
#include "core/steps/correction.h"
#include "core_testing.h"

#include <random>

namespace {

using namespace wsm;
using namespace wsm::internal;

/// The method's parts at one point, in the problem's own inner product and with bounds on the sparse route.
struct Parts {
  Parts(Problem &problem, const Vector &u)
      : watchdog(options, problem.space().communicator()), set(problem, options, watchdog),
        sizes(problem.space(), set, u), metric(problem.space(), sizes),
        projection(set, metric, sizes, false, watchdog, n_steps),
        correction(set, projection, watchdog), iterate{u, problem.objective(u), problem.derivative(u)} {
    set.linearise(u);
    sizes.fix();
    metric.update({iterate, 0, {}});
  }
  Direction direction() {
    return projection.direction(iterate, {[&] { return set.rows.slack(); }, 1e-12}).value();
  }

  Options options;
  Watchdog watchdog;
  FeasibleSet set;
  Sizes sizes;
  Metric metric;
  std::size_t n_steps = 0;
  NodalProjection projection;
  Correction correction;
  Iterate iterate;
};

Function linear(const std::vector<double> &slopes) {
  return {[=](const Vector &u) { return view(slopes).dot(view(u)); },
          [=](const Vector &) { return Covector(slopes); },
          {},
          true};
}

} // namespace

BOOST_AUTO_TEST_SUITE(correction)

BOOST_AUTO_TEST_CASE(is_of_second_order_in_the_step) {
  std::mt19937 generator(4);
  std::uniform_real_distribution<double> angles(0.3, 1.2);
  for (int trial = 0; trial < 20; ++trial) {
    // A point on the unit sphere and on the surface x3 = x1^2 + c.
    const double a = angles(generator), b = angles(generator);
    const Vector u{std::cos(a) * std::cos(b), std::sin(a) * std::cos(b), std::sin(b)};
    const Scope scope{{"x1", "x2", "x3"}, {{"c", u[2] - u[0] * u[0]}}};
    FormulaProblem problem(scope.variables, Formula::parse("x1 - 2*x2", scope),
                           parse_constraints("x1^2 + x2^2 + x3^2 = 1; x3 - x1^2 = c", scope));
    Parts parts(problem, u);
    const Direction direction = parts.direction();
    const auto correction = [&](double t) {
      const Vector v = parts.correction.point(u, direction, t).value();
      BOOST_TEST(parts.set.rows.violations(parts.set.rows.evaluate(v)).maxCoeff() <= 1e-13);
      return testing::distance(v, Vector(u).add(t, direction.step));
    };
    BOOST_TEST(std::log10(correction(1e-3) / correction(1e-4)) == 2, boost::test_tools::tolerance(0.01));
  }
}

BOOST_AUTO_TEST_CASE(bounds_as_general_constraints_give_the_sparse_routes_direction) {
  constexpr std::size_t n = 15;
  for (unsigned seed = 0; seed < 40; ++seed) {
    EuclideanProblem sparse(n, linear(pseudo_random(n, seed))), general = sparse;
    const std::vector<double> slacks = pseudo_random(n, seed + 100);
    for (std::size_t i = 0; i < n; ++i) {
      std::vector<double> unit(n);
      unit[i] = 1;
      sparse.set_bounds(i, std::min(slacks[i], 0.0), 0.4);
      general.add_constraint(std::min(slacks[i], 0.0), linear(unit), 0.4);
    }
    // A global constraint couples the entries.
    for (EuclideanProblem *problem : {&sparse, &general})
      problem->add_constraint(-infinity, linear(pseudo_random(n, seed + 200)), 0);
    BOOST_TEST(testing::distance(Parts(sparse, Vector(n)).direction().step,
                                 Parts(general, Vector(n)).direction().step) <= 1e-9);
  }
}

BOOST_AUTO_TEST_SUITE_END()
