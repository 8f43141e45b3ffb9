#include <wsm/core/problem.h>

#include "core/algebra.h"
#include "core/projection/cone_projection.h"

#include <boost/test/unit_test.hpp>

#include <random>

namespace {

using namespace wsm::internal;
using Eigen::MatrixXd;
using Eigen::VectorXd;

MatrixXd random_matrix(Eigen::Index rows, Eigen::Index columns, std::mt19937 &generator) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  MatrixXd matrix(rows, columns);
  for (Eigen::Index k = 0; k < matrix.size(); ++k)
    matrix(k) = uniform(generator);
  return matrix;
}

/// The coefficients of v's projection onto the cone of the columns.
VectorXd coefficients(const MatrixXd &edges, const VectorXd &v, const VectorXd &guess = {}) {
  const VectorXd zero = VectorXd::Zero(edges.cols()), m0 = guess.size() > 0 ? guess : zero;
  const Room cone{VectorXd::Constant(edges.cols(), -wsm::infinity), zero};
  return ConeProjection(edges.transpose() * edges, edges.transpose() * (v - edges * m0), cone, m0).multipliers();
}

/// The distance from v to the cone, by trying every face.
double distance_by_enumeration(const MatrixXd &edges, const VectorXd &v) {
  double least = v.norm();
  for (unsigned subset = 1; subset < 1U << edges.cols(); ++subset) {
    std::vector<Eigen::Index> chosen;
    for (int j = 0; j < edges.cols(); ++j)
      if ((subset >> j & 1U) == 1)
        chosen.push_back(j);
    const MatrixXd face = columns(edges, chosen);
    if (face.cols() > face.rows())
      continue;
    const VectorXd m = (face.transpose() * face).llt().solve(face.transpose() * v);
    if (m.minCoeff() >= 0)
      least = std::min(least, (v - face * m).norm());
  }
  return least;
}

} // namespace

BOOST_AUTO_TEST_SUITE(cone_projection)

BOOST_AUTO_TEST_CASE(satisfies_lemma_2_2_and_agrees_with_enumeration) {
  std::mt19937 generator(1);
  for (int trial = 0; trial < 120; ++trial) {
    const MatrixXd edges = random_matrix(2 + trial % 5, 1 + trial % 6, generator);
    const VectorXd v = random_matrix(edges.rows(), 1, generator);
    const VectorXd m = coefficients(edges, v), projection = edges * m, d = v - projection;
    BOOST_TEST(m.minCoeff() >= 0);
    BOOST_TEST((edges.colwise() - projection).cwiseProduct(d.replicate(1, edges.cols())).colwise().sum().maxCoeff() <=
               1e-9);
    BOOST_TEST(std::abs(d.dot(projection)) <= 1e-9);
    BOOST_TEST((edges.transpose() * d).maxCoeff() <= 1e-9);
    BOOST_TEST(std::abs(v.dot(d) - d.squaredNorm()) <= 1e-9);
    BOOST_TEST(std::abs(v.dot(projection) - projection.squaredNorm()) <= 1e-9);
    BOOST_TEST(std::abs(d.norm() - distance_by_enumeration(edges, v)) <= 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(the_working_set_gives_the_active_sets_direction) {
  std::mt19937 generator(2);
  int n_with_false_actives = 0;
  for (int trial = 0; trial < 100; ++trial) {
    const MatrixXd edges = random_matrix(8, 6, generator);
    const VectorXd v = random_matrix(8, 1, generator), d = v - edges * coefficients(edges, v);
    std::vector<Eigen::Index> working;
    for (int j = 0; j < edges.cols(); ++j)
      if (std::abs(edges.col(j).dot(d)) < 1e-10)
        working.push_back(j);
    if (working.empty())
      continue;
    n_with_false_actives += working.size() < 6;
    const MatrixXd face = columns(edges, working);
    BOOST_TEST((v - face * coefficients(face, v) - d).norm() <= 1e-10);
  }
  BOOST_TEST(n_with_false_actives > 50);
}

BOOST_AUTO_TEST_CASE(duplicates_scaling_and_warm_starts_change_nothing) {
  std::mt19937 generator(3);
  for (int trial = 0; trial < 50; ++trial) {
    const MatrixXd edges = random_matrix(12, 7, generator);
    const VectorXd v = random_matrix(12, 1, generator), projection = edges * coefficients(edges, v);
    MatrixXd more(12, 22);
    more << edges, 1e8 * edges, 1e-8 * edges, VectorXd::Zero(12);
    BOOST_TEST((more * coefficients(more, v) - projection).norm() <= 1e-9);
    const VectorXd guess = random_matrix(7, 1, generator).cwiseMax(0);
    BOOST_TEST((edges * coefficients(edges, v, guess) - projection).norm() <= 1e-9);
  }
}

BOOST_AUTO_TEST_SUITE_END()
