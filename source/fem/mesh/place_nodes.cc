#include "core/text.h"
#include "fem/mesh/build_level.h"
#include "fem/mesh/geometry.h"

namespace wsm::internal {
namespace {

// Exact at both ends and along an axis, so that formulas such as `y == 0` hold on the boundary.
Point between(const Point &a, const Point &b, double t) {
  return t == 1 ? b : Point{a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])};
}

void place_lattice(Level &level, const Geometry &geometry, const PatchKey &key, const int *node) {
  const int dim = level.dimension, intervals = level.degree * level.patch_size, cell = coarse_cell_of(key);
  const PatchBox box(key);
  const double step = box.size / intervals;
  const bool is_bent = geometry.curvature.bends(cell);
  const auto corner = [&](int c) { return geometry.mesh.vertices[geometry.mesh.vertices_of(cell)[c]]; };
  for (int k = 0; k <= (dim == 3 ? intervals : 0); ++k) {
    const double z = box.origin[2] + k * step;
    std::array<Point, 4> layer;
    for (int c = 0; c < 4; ++c)
      layer[c] = dim == 3 ? between(corner(c), corner(c + 4), z) : corner(c);
    for (int j = 0; j <= intervals; ++j) {
      const double y = box.origin[1] + j * step;
      const Point left = between(layer[0], layer[2], y), right = between(layer[1], layer[3], y);
      for (int i = 0; i <= intervals; ++i) {
        const double x = box.origin[0] + i * step;
        const Point point = is_bent         ? geometry.curvature.map(cell, {x, y, z})
                            : geometry.bend ? geometry.bend(between(left, right, x))
                                            : between(left, right, x);
        double *place = &level.coordinates[static_cast<std::size_t>(*node++) * dim];
        for (int d = 0; d < dim; ++d)
          place[d] = point[d];
      }
    }
  }
}

/// At each node of a lattice, the edges to its neighbours must span a positive volume in every combination.
void refuse_inverted_cells(const Level &level, const Geometry &geometry, const int *nodes) {
  const int dim = level.dimension, side = level.degree * level.patch_size + 1;
  const auto position = [&](int k) { return Eigen::Vector3d(level.position(nodes[k]).data()); };
  for (int k = 0; k < level.nodes_per_patch(); ++k) {
    // Backwards and forwards along each axis. At the lattice's end, both are the one that exists.
    std::array<std::array<Eigen::Vector3d, 2>, 3> edges;
    edges[2].fill(Eigen::Vector3d::UnitZ());
    for (int d = 0, stride = 1; d < dim; ++d, stride *= side) {
      const int index = k / stride % side;
      const int back = index > 0 ? k - stride : k, ahead = index + 1 < side ? k : k - stride;
      edges[d] = {position(back + stride) - position(back), position(ahead + stride) - position(ahead)};
    }
    for (int corner = 0; corner < 1 << dim; ++corner)
      if (!(edges[0][corner & 1].cross(edges[1][corner >> 1 & 1]).dot(edges[2][corner >> 2]) > 0))
        throw Error(
            text(geometry.origin, geometry.origin.empty() ? "" : ": ",
                 "following the curved boundary turns a cell inside out near ",
                 level.describe(level.position(nodes[k])), ". Mesh the boundary more finely there, and thin ",
                 "layers with quadrilaterals or prisms. For a higher order, set Gmsh's Mesh.HighOrderOptimize."));
  }
}

} // namespace

void place_nodes(Level &level, const Geometry &geometry) {
  const int dim = level.dimension;
  const auto lattice = [&](std::size_t patch) { return &level.patch_nodes[patch * level.nodes_per_patch()]; };
  level.coordinates.resize(static_cast<std::size_t>(level.n_local()) * dim);
  level.communicator().together([&] {
    for (std::size_t patch = 0; patch < level.patch_keys.size(); ++patch)
      place_lattice(level, geometry, level.patch_keys[patch], lattice(patch));
  });
  level.layout().update_ghosts(level.coordinates.data(), dim);
  if (!level.is_curved)
    return;
  // Hanging nodes follow their neighbours, or curved cells would leave gaps.
  if (level.has_hanging_nodes)
    level.coordinates = level.expansion.apply(level.coordinates.data(), dim);
  level.communicator().together([&] {
    for (std::size_t patch = 0; patch < level.patch_keys.size(); ++patch)
      if (geometry.curvature.bends(coarse_cell_of(level.patch_keys[patch])))
        refuse_inverted_cells(level, geometry, lattice(patch));
  });
}

} // namespace wsm::internal
