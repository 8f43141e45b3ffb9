#include "fem/assembly/point_value.h"

#include "core/text.h"

#include <Eigen/LU>

namespace wsm::internal {
namespace {

/// How far outside a cell, in its own size, a point of a curved domain may lie between the nodes of the boundary.
constexpr double curved_margin = 0.25;

bool is_near(const Level &level, const int *nodes, int n, const Point &point) {
  for (int d = 0; d < level.dimension; ++d) {
    double least = infinity, most = -infinity;
    for (int k = 0; k < n; ++k) {
      const double x = level.coordinates[static_cast<std::size_t>(nodes[k]) * level.dimension + d];
      least = std::min(least, x);
      most = std::max(most, x);
    }
    if (std::max(least - point[d], point[d] - most) > curved_margin * (most - least))
      return false;
  }
  return true;
}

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

} // namespace

PointValue::PointValue(const Level &level, int field, const Point &point, const std::string &name) : field_(field) {
  const int cells_per_patch = power(level.patch_size, level.dimension), n = level.nodes_per_patch();
  double least_distance = infinity;
  for (int patch = 0; patch < static_cast<int>(level.patch_keys.size()); ++patch) {
    if (!is_near(level, &level.patch_nodes[static_cast<std::size_t>(patch) * n], n, point))
      continue;
    for (int cell = patch * cells_per_patch; cell < (patch + 1) * cells_per_patch; ++cell) {
      const auto reference = is_near(level, level.nodes_of(cell), level.nodes_per_cell(), point)
                                 ? pull_back(level, cell, point)
                                 : std::nullopt;
      const double distance = reference ? (reference->array() - 0.5).abs().maxCoeff() - 0.5 : infinity;
      if (!(distance < least_distance))
        continue;
      least_distance = distance;
      const Eigen::Vector3d inside = reference->cwiseMax(0).cwiseMin(1);
      const ShapeTable table = ShapeTable::at(level, {{inside[0], inside[1], inside[2]}});
      weights_.clear();
      for (int k = 0; k < table.n_shapes; ++k)
        if (std::abs(table.row(0, 0)[k]) > 1e-12)
          weights_.emplace_back(level.nodes_of(cell)[k], table.row(0, 0)[k]);
    }
  }

  const MpiCommunicator &communicator = level.communicator();
  const double best = -communicator.max(-least_distance);
  if (best > (level.is_curved ? curved_margin : 1e-8))
    throw Error(text(name, ": the point ", level.describe(point), " lies outside the mesh. Choose one inside it."));
  if (communicator.max(least_distance == best ? communicator.rank() : -1) != communicator.rank())
    weights_.clear();
}

void PointValue::assemble(const Fields &fields, const Assembly &assembly) const {
  const int component = field_ - assembly.derived;
  for (const auto &[node, weight] : weights_) {
    const auto index = static_cast<std::size_t>(node);
    if (assembly.value)
      *assembly.value += assembly.factor * weight * fields[field_].values[index * fields[field_].stride];
    if (assembly.derivative && component >= 0 && component < assembly.n_derived)
      (*assembly.derivative)[index * assembly.n_derived + component] += assembly.factor * weight;
  }
}

} // namespace wsm::internal
