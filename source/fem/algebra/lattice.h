#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace wsm::internal {

/// The nodes of equal, aligned cells of degree 1. A row of the pattern has its diagonal, and then its neighbours in the
/// order of their positions, x running fastest. So the cells around a node fix the order of its row.
struct Lattice {
  int dimension = 0;
  /// For each local node, bit i says whether it is corner i of a local cell. Empty if the grid is no lattice.
  std::vector<std::uint8_t> surroundings = {};

  bool empty() const { return dimension == 0; }
  int n_corners() const { return 1 << dimension; }
  int n_surroundings() const { return 1 << n_corners(); }
  /// The length of an inner node's row.
  int n_neighbours() const { return dimension == 2 ? 9 : 27; }
  bool is_inner(int node) const { return surroundings[node] == n_surroundings() - 1; }
};

/// The place in an inner row of the k-th of its n neighbours by position. The node itself is the middle one.
constexpr int place_in_inner_row(int k, int n) {
  return k == n / 2 ? 0 : k < n / 2 ? k + 1 : k;
}

} // namespace wsm::internal
