#include "fem/mesh/build_level.h"

#include "fem/mesh/geometry.h"

namespace wsm::internal {
namespace {

/// The offsets in a lattice of `side` nodes a side of a block of `count` points a side, `stride` apart.
std::vector<int> lattice_offsets(int dim, int side, int count, int stride) {
  std::vector<int> offsets(power(count, dim));
  for (std::size_t k = 0; k < offsets.size(); ++k)
    for (int d = 0; d < dim; ++d)
      offsets[k] += static_cast<int>(k) / power(count, d) % count * stride * power(side, d);
  return offsets;
}

void cut_into_cells(Level &level) {
  const int dim = level.dimension, size = level.patch_size, side = level.degree * size + 1;
  const std::vector<int> origins = lattice_offsets(dim, side, size, level.degree);
  const std::vector<int> offsets = lattice_offsets(dim, side, level.degree + 1, 1);
  level.cell_nodes.resize(level.patch_keys.size() * origins.size() * offsets.size());
  int *next = level.cell_nodes.data();
  for (std::size_t first = 0; first < level.patch_nodes.size(); first += level.nodes_per_patch())
    for (const int origin : origins)
      for (const int offset : offsets)
        *next++ = level.patch_nodes[first + origin + offset];
}

void find_faces(Level &level, const Geometry &geometry) {
  const int size = level.patch_size, n_cells = power(size, level.dimension);
  for (int patch = 0; patch < static_cast<int>(level.patch_keys.size()); ++patch) {
    const PatchKey &key = level.patch_keys[patch];
    const int coarse_cell = coarse_cell_of(key);
    for (int side = 0; side < 2 * level.dimension; ++side) {
      const int id = touches(key, side) ? level.places->face_id(coarse_cell, side) : -1;
      if (id < 0)
        continue;
      const bool has_nodes_between = geometry.mesh.is_subdivided() || PatchBox(key).size < level.degree * size;
      const auto facet = geometry.sags.find({coarse_cell, side});
      const double sag = has_nodes_between && facet != geometry.sags.end() ? facet->second : 0;
      for (int cell = 0; cell < n_cells; ++cell)
        if (cell / power(size, side / 2) % size == side % 2 * (size - 1))
          level.faces.push_back({patch * n_cells + cell, side, id, static_cast<float>(sag)});
    }
  }
}

// From the coarse mesh, since the differences of fine coordinates have lost digits.
void measure_spacing(Level &level, const Geometry &geometry) {
  if (!level.has_equal_cells() || level.patch_keys.empty())
    return;
  const CoarseMesh &mesh = geometry.mesh;
  const Point &low = mesh.vertices[mesh.vertices_of(0)[0]];
  const Point &high = mesh.vertices[mesh.vertices_of(0)[(1 << level.dimension) - 1]];
  for (int d = 0; d < level.dimension; ++d)
    level.spacing[d] = (high[d] - low[d]) * PatchBox(level.patch_keys[0]).size / level.patch_size;
}

void constrain_hanging_nodes(Level &level, const Patches &patches) {
  level.is_hanging.resize(level.n_local());
  level.has_hanging_nodes = level.communicator().any(!patches.hanging_nodes.empty());
  if (!level.has_hanging_nodes)
    return;
  std::vector<int> row_of(level.n_local(), -1);
  for (std::size_t row = 0; row < patches.hanging_nodes.size(); ++row)
    row_of[level.layout().local(patches.hanging_nodes[row])] = static_cast<int>(row);
  const SparseRows &rows = patches.hanging_rows;
  level.expansion.reserve(level.n_local(), level.n_local() + rows.columns.size());
  for (int node = 0; node < level.n_local(); ++node) {
    level.is_hanging[node] = row_of[node] >= 0;
    if (!level.is_hanging[node])
      level.expansion.add(node, 1);
    else
      for (int k = rows.begin(row_of[node]); k < rows.end(row_of[node]); ++k)
        level.expansion.add(level.layout().local(rows.columns[k]), rows.weights[k]);
    level.expansion.end_row();
  }
  level.condensation = level.expansion.transposed(level.n_local());
}

} // namespace

std::shared_ptr<Grid> build_level(Level &level, Patches patches, const Geometry &geometry,
                                  const MpiCommunicator &communicator) {
  std::vector<int> needed = patches.nodes;
  needed.insert(needed.end(), patches.hanging_rows.columns.begin(), patches.hanging_rows.columns.end());
  auto grid = std::make_shared<Grid>(Grid{NodeLayout(communicator, patches.n_owned_nodes, std::move(needed))});
  level.grid = level.assembly_grid = grid;
  level.patch_keys = std::move(patches.keys);
  level.patch_nodes = std::move(patches.nodes);
  for (int &node : level.patch_nodes)
    node = grid->layout.local(node);

  constrain_hanging_nodes(level, patches);
  cut_into_cells(level);
  find_faces(level, geometry);
  place_nodes(level, geometry);
  measure_spacing(level, geometry);
  couple_nodes(level, *grid);
  if (level.has_hanging_nodes) {
    level.assembly_grid = std::make_shared<const Grid>(Grid{grid->layout, std::move(grid->pattern)});
    grid->pattern = galerkin_pattern(level.assembly_grid->pattern, level.expansion, level.condensation);
  }
  return grid;
}

} // namespace wsm::internal
