#include "fem/assembly/shape_table.h"

#include <boost/math/special_functions/legendre.hpp>

namespace wsm::internal {

ShapeTable ShapeTable::at(const Level &level, const std::vector<Point> &points) {
  const int dim = level.dimension, side = level.degree + 1;
  ShapeTable table{
      dim, static_cast<int>(points.size()), level.nodes_per_cell(), -1, false, std::vector<double>(points.size(), 1),
      {}};
  for (const Point &point : points)
    for (int kind = 0; kind <= dim; ++kind)
      for (int shape = 0; shape < table.n_shapes; ++shape) {
        double product = 1;
        for (int d = 0; d < dim; ++d) {
          const auto [value, slope] = lagrange(level.degree, shape / power(side, d) % side, point[d]);
          product *= kind == d + 1 ? slope : value;
        }
        table.entries.push_back(product);
      }
  return table;
}

ShapeTable ShapeTable::nodes(const Level &level) {
  std::vector<Point> points(level.nodes_per_cell());
  for (int k = 0; k < level.nodes_per_cell(); ++k)
    for (int d = 0; d < level.dimension; ++d)
      points[k][d] = k / power(level.degree + 1, d) % (level.degree + 1) * (1.0 / level.degree);
  ShapeTable table = at(level, points);
  table.is_rule = true;
  table.weights.assign(points.size(), 1.0 / level.nodes_per_cell());
  return table;
}

ShapeTable ShapeTable::gauss(const Level &level, int n, int face) {
  std::vector<std::pair<double, double>> rule;
  for (const double zero : boost::math::legendre_p_zeros<double>(n)) {
    const double weight = 1 / ((1 - zero * zero) * std::pow(boost::math::legendre_p_prime(n, zero), 2));
    rule.emplace_back((1 + zero) / 2, weight);
    if (zero > 0)
      rule.emplace_back((1 - zero) / 2, weight);
  }

  const int normal_axis = face < 0 ? -1 : face / 2;
  std::vector<Point> points(power(n, level.dimension - (face < 0 ? 0 : 1)));
  std::vector<double> weights(points.size(), 1);
  for (std::size_t q = 0; q < points.size(); ++q) {
    std::size_t rest = q;
    for (int d = 0; d < level.dimension; ++d)
      if (d == normal_axis) {
        points[q][d] = face % 2;
      } else {
        points[q][d] = rule[rest % n].first;
        weights[q] *= rule[rest % n].second;
        rest /= n;
      }
  }
  ShapeTable table = at(level, points);
  table.side = face;
  table.is_rule = true;
  table.weights = weights;
  return table;
}

} // namespace wsm::internal
