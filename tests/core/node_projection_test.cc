#include "core/algebra.h"
#include "core/constraints/node_projection.h"
#include "core_testing.h"

using namespace wsm;
using namespace wsm::internal;

BOOST_AUTO_TEST_SUITE(node_projection)

// The optimality conditions characterise the nearest point. Each polyhedron has a known point in it, at which half the
// rows meet, so many are degenerate.
BOOST_AUTO_TEST_CASE(meets_the_optimality_conditions_in_any_units) {
  NodeProjection projection;
  for (unsigned seed = 0; seed < 2000; ++seed) {
    const Eigen::Index n = 1 + seed % 6, m = 1 + seed / 6 % 11,
                       n_equalities = seed % 5 == 0 ? std::min(m, n) : seed % 2;
    const auto random = [seed](Eigen::Index count, unsigned stream) {
      return Eigen::VectorXd(view(pseudo_random(count, 10 * seed + stream)));
    };
    const Eigen::VectorXd scales = (10 * random(n, 0)).array().exp();
    const Eigen::VectorXd inside = random(n, 1).cwiseProduct(scales), point = 3 * random(n, 2).cwiseProduct(scales);
    Eigen::MatrixXd normals = scales.cwiseInverse().asDiagonal() * random(n * m, 3).reshaped(n, m);
    normals.col(m - 1) = 2 * normals.col(0).eval();
    Eigen::VectorXd gaps = random(m, 4).cwiseMax(0);
    gaps.head(n_equalities).setZero();
    const Eigen::VectorXd limits = normals.transpose() * inside + gaps;

    projection.start(n, point.data(), scales.data());
    for (Eigen::Index j = 0; j < m; ++j)
      projection.add(normals.col(j).data(), limits[j], j < n_equalities, j);
    projection.solve();
    const Eigen::VectorXd excess = normals.transpose() * view(projection.point()) - limits;
    Eigen::VectorXd balance = (view(projection.point()) - point).cwiseQuotient(scales);
    double largest = 1;
    for (const auto &[tag, multiplier] : projection.held()) {
      const auto j = static_cast<Eigen::Index>(tag);
      BOOST_TEST((std::abs(excess[j]) <= 1e-9 && (j < n_equalities || multiplier >= -1e-9)), "seed " << seed);
      balance += multiplier * normals.col(j).cwiseProduct(scales);
      largest = std::max(largest, std::abs(multiplier));
    }
    BOOST_TEST((excess.maxCoeff() <= 1e-9 && excess.head(n_equalities).isZero(1e-9)), "seed " << seed);
    BOOST_TEST(balance.norm() <= 1e-10 * largest, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(says_when_rows_contradict_each_other) {
  NodeProjection projection;
  const std::array<double, 2> point = {0, 0}, scales = {1, 1}, sum = {1, 1};
  projection.start(2, point.data(), scales.data());
  projection.add(sum.data(), 3, true, 0);
  projection.add_axis(0, 1, 1, false, 1);
  projection.add_axis(1, 1, 1, false, 2);
  BOOST_TEST(!projection.solve());
}

BOOST_AUTO_TEST_SUITE_END()
