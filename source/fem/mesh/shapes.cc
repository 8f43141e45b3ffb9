#include "fem/mesh/shapes.h"

#include <wsm/core/error.h>

#include "fem/backends.h"
#include "fem/gmsh/read_gmsh.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace wsm::internal {
namespace {

using Index = std::array<int, 3>;

/// The cells of a lattice for which `keeps` holds. Faces inside the bounding box form the boundary `notch`.
CoarseMesh lattice(int dim, const Point &lower, const Point &upper, Index counts,
                   const std::function<bool(const Index &)> &keeps) {
  CoarseMesh mesh;
  mesh.dimension = dim;
  const std::vector<std::string> names =
      dim == 2 ? std::vector<std::string>{"left", "right", "bottom", "top"}
               : std::vector<std::string>{"left", "right", "front", "back", "bottom", "top"};
  for (const std::string &name : names)
    mesh.boundaries.push_back({name, -1, {}});
  CoarseMesh::Group notch{"notch", -1, {}};

  std::map<Index, int> numbers;
  const auto vertex = [&](Index index, int corner) {
    Point point = {};
    for (int d = 0; d < dim; ++d) {
      index[d] += corner >> d & 1;
      point[d] = index[d] == counts[d] ? upper[d] : lower[d] + (upper[d] - lower[d]) * index[d] / counts[d];
    }
    const auto [entry, is_new] = numbers.emplace(index, static_cast<int>(numbers.size()));
    if (is_new)
      mesh.vertices.push_back(point);
    return entry->second;
  };

  counts[2] = dim == 3 ? counts[2] : 1;
  for (int n = 0; n < counts[0] * counts[1] * counts[2]; ++n) {
    const Index cell = {n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]};
    if (!keeps(cell))
      continue;
    for (int corner = 0; corner < 1 << dim; ++corner)
      mesh.cells.push_back(vertex(cell, corner));
    for (int face = 0; face < 2 * dim; ++face) {
      Index neighbour = cell;
      neighbour[face / 2] += face % 2 == 0 ? -1 : 1;
      const bool is_outside = neighbour[face / 2] < 0 || neighbour[face / 2] == counts[face / 2];
      for (int corner = 0; corner < 1 << dim && (is_outside || !keeps(neighbour)); ++corner)
        if ((corner >> face / 2 & 1) == face % 2)
          (is_outside ? mesh.boundaries[face] : notch).members.push_back(vertex(cell, corner));
    }
  }
  if (!notch.members.empty())
    mesh.boundaries.push_back(notch);
  return mesh;
}

Shape box(const Domain &domain) {
  Shape shape;
  shape.is_affine = true;
  Index counts = domain.subdivisions;
  const auto end = counts.begin() + domain.dimension;
  double n_cells = 1;
  for (int d = 0; d < domain.dimension; ++d) {
    const double width = domain.upper_corner[d] - domain.lower_corner[d];
    if (!(width > 0 && std::isfinite(width)) || counts[d] < 1)
      throw Error("A box needs its lower corner first, a finite positive width, and a subdivision on every axis.");
    n_cells *= counts[d];
  }
  // Every halving gives multigrid one more mesh.
  for (; std::all_of(counts.begin(), end, [](int count) { return count % 2 == 0; }); n_cells /= 1 << domain.dimension) {
    std::for_each(counts.begin(), end, [](int &count) { count /= 2; });
    ++shape.n_hidden_refinements;
  }
  if (n_cells > 4e6)
    throw Error("The subdivisions give more than 4 million coarse cells, which every rank would have to hold. "
                "Use fewer subdivisions and more refinements.");
  shape.mesh =
      lattice(domain.dimension, domain.lower_corner, domain.upper_corner, counts, [](const Index &) { return true; });
  return shape;
}

// A cube with one cell on each of its faces. The shell between the cube and the unit cube is bent onto the sphere.
Shape ball(int dim, double radius) {
  if (!(radius > 0 && std::isfinite(radius)))
    throw Error("A ball needs a finite positive radius.");
  const double core = dim == 2 ? 0.4 : 0.33;
  const int n_corners = 1 << dim;
  Shape shape;
  CoarseMesh &mesh = shape.mesh;
  mesh.dimension = dim;
  for (const double size : {core, 1.0})
    for (int corner = 0; corner < n_corners; ++corner) {
      Point &point = mesh.vertices.emplace_back();
      for (int d = 0; d < dim; ++d)
        point[d] = (corner >> d & 1) == 1 ? size : -size;
    }
  for (int corner = 0; corner < n_corners; ++corner)
    mesh.cells.push_back(corner);
  for (int axis = 0; axis < dim; ++axis)
    for (int side = 0; side < 2; ++side)
      for (int corner = 0; corner < n_corners; ++corner) {
        const bool is_outer = (corner >> axis & 1) == side;
        mesh.cells.push_back(((corner & ~(1 << axis)) | side << axis) + (is_outer ? n_corners : 0));
      }

  shape.bend = [core, radius](const Point &p) {
    const double shell = std::max({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])});
    if (shell <= core)
      return Point{radius * p[0], radius * p[1], radius * p[2]};
    const double outwards = (shell - core) / (1 - core);
    const double factor =
        radius * ((1 - outwards) * core / shell + outwards / std::sqrt(p[0] * p[0] + p[1] * p[1] + p[2] * p[2]));
    return Point{factor * p[0], factor * p[1], factor * p[2]};
  };
  return shape;
}

Shape unmeasured(const Domain &domain) {
  switch (domain.shape) {
  case Domain::Shape::box:
    return box(domain);
  case Domain::Shape::ball:
    return ball(domain.dimension, domain.radius);
  case Domain::Shape::l_shape:
    return {lattice(domain.dimension, {-1, -1, -1}, {1, 1, 1}, {2, 2, 2},
                    [](const Index &cell) { return cell[0] == 0 || cell[1] == 1; }),
            nullptr, true};
  default:
    return {read_gmsh(domain.file, domain.dimension)};
  }
}

} // namespace

double count_box_nodes(const Domain &box, int degree, int refinements) {
  double count = 1;
  for (int d = 0; d < box.dimension; ++d)
    count *= std::ldexp(1.0 * box.subdivisions[d] * degree, refinements) + 1;
  return count;
}

Shape make_shape(const Domain &domain, bool is_adaptive) {
  if (domain.dimension != 2 && domain.dimension != 3)
    throw Error("The dimension must be 2 or 3.");
  Shape shape = unmeasured(domain);
  if (shape.bend && !domain.curved_boundaries.empty())
    throw Error(domain.curved_boundaries[0].boundary.origin + ": a ball's boundary is curved already. Remove this.");
  try {
    if (domain.shape == Domain::Shape::file && Forest::needs_aligned_edges(shape.mesh, is_adaptive))
      deal_ii().align_edges(shape.mesh);
  } catch (const Error &error) {
    throw Error(domain.file.string() + ": " + error.what());
  }
  const auto &vertices = shape.mesh.vertices;
  for (int d = 0; d < domain.dimension; ++d) {
    const auto [least, most] = std::minmax_element(vertices.begin(), vertices.end(),
                                                   [d](const Point &a, const Point &b) { return a[d] < b[d]; });
    shape.extent = std::max(shape.extent, ((*most)[d] - (*least)[d]) * (shape.bend ? domain.radius : 1));
  }
  return shape;
}

} // namespace wsm::internal
