#include "fem/assembly/sites.h"

#include <wsm/core/problem.h>

#include "core/text.h"
#include "fem/assembly/shape_table.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <Eigen/LU>
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>

namespace wsm::internal {
namespace {

namespace geometry = boost::geometry;
using TreePoint = geometry::model::point<double, 3, geometry::cs::cartesian>;
using TreeEntry = std::pair<TreePoint, std::size_t>;

/// How far outside a cell, in its own size, a point of a curved domain may lie between the nodes of the boundary.
constexpr double curved_margin = 0.25;
/// How far outside any domain, in its extent: coordinates are often given with six digits.
constexpr double digits_margin = 1e-6;
/// A point this close to a cell, in its own size, is on its edge.
constexpr double edge_margin = 1e-9;

/// The bounding box of some nodes, with the margin.
struct Surroundings {
  Surroundings(const Level &level, const int *nodes, int n) {
    for (int d = 0; d < level.dimension; ++d) {
      double least = infinity, most = -infinity;
      for (int k = 0; k < n; ++k) {
        const double x = level.coordinates[static_cast<std::size_t>(nodes[k]) * level.dimension + d];
        least = std::min(least, x);
        most = std::max(most, x);
      }
      size = std::max(size, most - least);
      low[d] = least - curved_margin * (most - least);
      high[d] = most + curved_margin * (most - least);
    }
  }
  bool holds(const Point &p) const {
    return low[0] <= p[0] && p[0] <= high[0] && low[1] <= p[1] && p[1] <= high[1] && low[2] <= p[2] && p[2] <= high[2];
  }

  Point low = {}, high = {};
  double size = 0;
};

/// The point's coordinates in the unit cell, by Newton's method.
std::optional<Eigen::Vector3d> pull_back(const Level &level, int cell, const Point &point) {
  const int dim = level.dimension;
  Eigen::Vector3d reference(0.5, 0.5, 0.5);
  for (int iteration = 0; iteration < 20; ++iteration) {
    const ShapeTable table = ShapeTable::at(level, {{reference[0], reference[1], reference[2]}});
    Eigen::Matrix3d jacobian = Eigen::Vector3d(0, 0, dim == 2 ? 1 : 0).asDiagonal();
    Eigen::Vector3d miss = Eigen::Vector3d::Zero();
    for (int k = 0; k < table.n_shapes; ++k) {
      const Eigen::Vector3d offset =
          Eigen::Vector3d(level.position(level.nodes_of(cell)[k]).data()) - Eigen::Vector3d(point.data());
      miss += table.row(0, 0)[k] * offset;
      for (int r = 0; r < dim; ++r)
        jacobian.col(r) += table.row(0, 1 + r)[k] * offset;
    }
    const Eigen::Vector3d step = jacobian.inverse() * miss;
    reference -= step;
    if (step.norm() < 1e-10)
      return reference;
  }
  return {};
}

/// The cells that a point is in or near. In place of the share stands how far outside it is, in the cell's size.
std::vector<Site> find_candidates(const Level &level, const std::vector<Point> &points) {
  std::vector<TreeEntry> entries(points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    entries[k] = {{points[k][0], points[k][1], points[k][2]}, k};
  const geometry::index::rtree<TreeEntry, geometry::index::linear<16>> tree(entries);

  std::vector<Site> candidates;
  const int n_cells = power(level.patch_size, level.dimension), n = level.nodes_per_patch();
  for (int patch = 0; patch < static_cast<int>(level.patch_keys.size()); ++patch) {
    const auto [low, high, size] = Surroundings(level, &level.patch_nodes[static_cast<std::size_t>(patch) * n], n);
    entries.clear();
    tree.query(geometry::index::intersects(
                   geometry::model::box<TreePoint>({low[0], low[1], low[2]}, {high[0], high[1], high[2]})),
               std::back_inserter(entries));
    for (int cell = patch * n_cells; cell < (patch + 1) * n_cells && !entries.empty(); ++cell) {
      const Surroundings near(level, level.nodes_of(cell), level.nodes_per_cell());
      const double margin = level.is_curved ? curved_margin : digits_margin * level.extent / near.size;
      for (const TreeEntry &entry : entries) {
        const auto reference =
            near.holds(points[entry.second]) ? pull_back(level, cell, points[entry.second]) : std::nullopt;
        const double distance = reference ? (reference->array() - 0.5).abs().maxCoeff() - 0.5 : infinity;
        if (!reference || !(distance <= margin))
          continue;
        const Eigen::Vector3d inside = reference->cwiseMax(0).cwiseMin(1);
        candidates.push_back({entry.second, cell, {inside[0], inside[1], inside[2]}, std::max(distance, 0.0)});
      }
    }
  }
  return candidates;
}

} // namespace

std::vector<Site> locate(const Level &level, const std::vector<Point> &points,
                         const std::function<std::string(std::size_t)> &name_of) {
  std::vector<Site> sites = find_candidates(level, points);
  std::vector<double> nearness(points.size(), -infinity), counts(points.size());
  for (const Site &site : sites)
    nearness[site.point] = std::max(nearness[site.point], -site.share);
  level.communicator().max_in_place(nearness.data(), nearness.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    if (nearness[k] == -infinity)
      throw Error(text(name_of(k), ": the point ", level.describe(points[k]),
                       " lies outside the mesh. Choose one inside it, and check its units."));

  sites.erase(std::remove_if(sites.begin(), sites.end(),
                             [&](const Site &site) { return site.share > edge_margin - nearness[site.point]; }),
              sites.end());
  for (const Site &site : sites)
    ++counts[site.point];
  level.communicator().sum_in_place(counts.data(), counts.size());
  for (Site &site : sites)
    site.share = 1 / counts[site.point];
  return sites;
}

} // namespace wsm::internal
