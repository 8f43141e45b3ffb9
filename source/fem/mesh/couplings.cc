// Which nodes share a cell, and where in their rows a cell's entries go.

#include "fem/mesh/build_level.h"
#include "fem/mesh/element_sizes.h"

#include <numeric>
#include <unordered_map>

namespace wsm::internal {
namespace {

template <unsigned n>
SparseRows couple_any_nodes(Level &level) {
  const int n_nodes = level.n_local();
  const std::vector<int> &cell_nodes = level.cell_nodes;

  // For each node, the places in cell_nodes at which it stands.
  std::vector<unsigned> offsets(n_nodes + 2), uses(cell_nodes.size());
  for (const int node : cell_nodes)
    ++offsets[node + 2];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  for (unsigned use = 0; use < cell_nodes.size(); ++use)
    uses[offsets[cell_nodes[use] + 1]++] = use;

  SparseRows pattern;
  pattern.offsets.reserve(n_nodes + 1);
  pattern.columns.reserve(static_cast<std::size_t>(1.05 * n_nodes * mean_neighbours(level.degree, level.dimension)));
  level.entry_places.resize(cell_nodes.size() * n);
  // Whether a neighbour is new cannot be foreseen, so there is no branch on it.
  std::vector<int> latest(n_nodes, -1), row;
  for (int node = 0; node < n_nodes; ++node) {
    const int begin = pattern.offsets.back();
    row.resize(std::max<std::size_t>(row.size(), (offsets[node + 1] - offsets[node]) * n + 1));
    row[0] = node;
    latest[node] = begin;
    int length = 1;
    for (unsigned u = offsets[node]; u < offsets[node + 1]; ++u) {
      const int *neighbours = &cell_nodes[uses[u] / n * n];
      std::uint16_t *places = &level.entry_places[static_cast<std::size_t>(uses[u]) * n];
      for (unsigned k = 0; k < n; ++k) {
        const int neighbour = neighbours[k], known = latest[neighbour] - begin, place = known < 0 ? length : known;
        row[length] = neighbour;
        length += known < 0;
        latest[neighbour] = begin + place;
        places[k] = static_cast<std::uint16_t>(place);
      }
    }
    pattern.columns.insert(pattern.columns.end(), row.begin(), row.begin() + length);
    pattern.end_row();
  }
  return pattern;
}

/// Patches of one cell have too little to share.
void share_entry_places(Level &level) {
  const int n_cells = power(level.patch_size, level.dimension);
  const std::size_t length = static_cast<std::size_t>(n_cells) * power(level.nodes_per_cell(), 2);
  level.first_placed_cells.resize(level.patch_keys.size());
  std::iota(level.first_placed_cells.begin(), level.first_placed_cells.end(), 0);
  if (n_cells == 1)
    return;
  std::vector<std::uint16_t> distinct;
  std::unordered_map<std::string_view, int> firsts;
  for (std::size_t patch = 0; patch < level.patch_keys.size(); ++patch) {
    const std::uint16_t *own = &level.entry_places[patch * length];
    const auto [entry, is_new] = firsts.try_emplace({reinterpret_cast<const char *>(own), length * sizeof(*own)},
                                                    static_cast<int>(firsts.size()) * n_cells);
    if (is_new)
      distinct.insert(distinct.end(), own, own + length);
    level.first_placed_cells[patch] = entry->second;
  }
  level.entry_places = std::move(distinct);
}

/// Among the 3^dimension positions around corner i of a cell, that of corner j.
int neighbour_number(int dimension, int i, int j) {
  int number = 0;
  for (int d = 0; d < dimension; ++d)
    number += (1 + (j >> d & 1) - (i >> d & 1)) * power(3, d);
  return number;
}

/// Fills the level's entry_places for all surroundings, and returns the length of a row with each.
std::vector<int> place_lattice_entries(Level &level, const Lattice &lattice) {
  const int n = lattice.n_corners(), middle = lattice.n_neighbours() / 2;
  std::vector<int> lengths(lattice.n_surroundings(), 1);
  for (int surroundings = 0; surroundings < lattice.n_surroundings(); ++surroundings) {
    std::vector<int> places(lattice.n_neighbours());
    for (int pair = 0; pair < n * n; ++pair)
      places[neighbour_number(lattice.dimension, pair / n, pair % n)] |= surroundings >> pair / n & 1;
    places[middle] = 0;
    for (int &place : places)
      place = place == 0 ? 0 : lengths[surroundings]++;
    for (int pair = 0; pair < n * n; ++pair)
      level.entry_places.push_back(
          static_cast<std::uint16_t>(places[neighbour_number(lattice.dimension, pair / n, pair % n)]));
  }
  return lengths;
}

/// Nodes inside a patch read their rows off its lattice. The others get theirs cell by cell.
template <int dim>
void couple_lattice(Level &level, Grid &grid) {
  constexpr int n = 1 << dim, n_neighbours = dim == 2 ? 9 : 27;
  const int side = level.patch_size + 1, n_cells = power(level.patch_size, dim);
  const auto is_inside = [&](int k) {
    const auto is_between = [&](int index) { return index % side > 0 && index % side < side - 1; };
    return is_between(k) && is_between(k / side) && (dim == 2 || is_between(k / side / side));
  };
  std::vector<int> inside, rim_uses;
  for (int use = 0; use < n_cells * n; ++use) {
    int k = 0;
    for (int d = 0; d < dim; ++d)
      k += (use / n / power(level.patch_size, d) % level.patch_size + (use % n >> d & 1)) * power(side, d);
    if (!is_inside(k))
      rim_uses.push_back(use);
    else if (use % n == 0)
      inside.push_back(k);
  }
  std::array<int, n_neighbours> steps = {};
  for (int k = 0; k < n_neighbours; ++k)
    for (int d = 0; d < dim; ++d)
      steps[place_in_inner_row(k, n_neighbours)] += (k / power(3, d) % 3 - 1) * power(side, d);

  grid.lattice = {dim, std::vector<std::uint8_t>(level.n_local())};
  std::uint8_t *surroundings = grid.lattice.surroundings.data();
  const int n_patches = static_cast<int>(level.patch_keys.size());
  const auto nodes_of_patch = [&](std::size_t patch) { return &level.patch_nodes[patch * level.nodes_per_patch()]; };
  for (int patch = 0; patch < n_patches; ++patch) {
    const int *nodes = nodes_of_patch(patch), *corners = level.nodes_of(patch * n_cells);
    for (const int k : inside)
      surroundings[nodes[k]] = (1 << n) - 1;
    for (const int use : rim_uses)
      surroundings[corners[use]] |= 1 << use % n;
  }

  const std::vector<int> lengths = place_lattice_entries(level, grid.lattice);
  SparseRows &pattern = grid.pattern;
  pattern.offsets.resize(level.n_local() + 1);
  for (int node = 0, end = level.n_local(), count = 0; node < end; ++node)
    pattern.offsets[node + 1] = count += lengths[surroundings[node]];
  pattern.columns.resize(pattern.offsets.back());
  for (int patch = 0; patch < n_patches; ++patch) {
    const int *nodes = nodes_of_patch(patch), *corners = level.nodes_of(patch * n_cells);
    for (const int k : inside)
      std::transform(steps.begin(), steps.end(), &pattern.columns[pattern.begin(nodes[k])],
                     [around = nodes + k](int step) { return around[step]; });
    for (const int use : rim_uses) {
      int *row = &pattern.columns[pattern.begin(corners[use])];
      std::array<std::uint16_t, n> places;
      std::copy_n(&level.entry_places[(surroundings[corners[use]] * n + use % n) * n], n, places.begin());
      for (int j = 0; j < n; ++j)
        row[places[j]] = corners[use / n * n + j];
    }
  }
}

} // namespace

void couple_nodes(Level &level, Grid &grid) {
  if (!level.has_equal_cells() || level.degree > 1) {
    grid.pattern = with_element(level.nodes_per_cell(), [&](auto, auto n) { return couple_any_nodes<n>(level); });
    share_entry_places(level);
  } else if (level.dimension == 2) {
    couple_lattice<2>(level, grid);
  } else {
    couple_lattice<3>(level, grid);
  }
}

} // namespace wsm::internal
