#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace wsm::internal {

/// Names a patch whatever the number of ranks, in checkpoints too: its coarse cell; four times its depth plus the
/// dimension; and two words with the child's number at each depth, in as many bits as there are axes, lowest first.
using PatchKey = std::array<unsigned, 4>;

inline PatchKey root_key(int coarse_cell, int dimension) {
  return {static_cast<unsigned>(coarse_cell), static_cast<unsigned>(dimension), 0, 0};
}

inline int coarse_cell_of(const PatchKey &key) {
  return static_cast<int>(key[0]);
}

inline unsigned depth_of(const PatchKey &key) {
  return key[1] / 4;
}

/// Which child the patch's ancestor is, one below a depth.
inline unsigned child_at(const PatchKey &key, unsigned depth) {
  const unsigned dimension = key[1] % 4, per_word = 32 / dimension;
  return key.at(2 + depth / per_word) >> depth % per_word * dimension & ((1U << dimension) - 1);
}

inline PatchKey child_key(PatchKey key, unsigned child) {
  const unsigned depth = key[1] / 4, dimension = key[1] % 4, per_word = 32 / dimension;
  key.at(2 + depth / per_word) |= child << depth % per_word * dimension;
  key[1] += 4;
  return key;
}

/// Whether a patch is on p4est's last level, which is 29 in 2D and 18 in 3D.
inline bool is_deepest(const PatchKey &key) {
  return depth_of(key) >= (key[1] % 4 == 2 ? 29U : 18U);
}

/// Whether a patch's face lies on its coarse cell's, because all its ancestors are on that side.
inline bool touches(const PatchKey &key, int side) {
  const unsigned dimension = key[1] % 4, per_word = 32 / dimension, n_in_first = std::min(depth_of(key), per_word);
  const std::uint64_t along_axis = (dimension == 2 ? 0x55555555U : 0x09249249U) << side / 2;
  const auto are_on_side = [&](unsigned children, unsigned count) {
    const std::uint64_t bits = along_axis & ((std::uint64_t{1} << count * dimension) - 1);
    return (children & bits) == side % 2 * bits;
  };
  return are_on_side(key[2], n_in_first) && are_on_side(key[3], depth_of(key) - n_in_first);
}

/// The part of its coarse cell's unit square or cube that a patch covers.
struct PatchBox {
  explicit PatchBox(const PatchKey &key) {
    const unsigned dimension = key[1] % 4, per_word = 32 / dimension;
    std::array<unsigned, 3> steps = {};
    for (unsigned depth = 0, children = key[2]; depth < depth_of(key); ++depth) {
      for (unsigned d = 0; d < 3; ++d)
        steps[d] = 2 * steps[d] + (children >> d & 1);
      children = depth + 1 == per_word ? key[3] : children >> dimension;
    }
    size = 1.0 / static_cast<double>(std::uint64_t{1} << depth_of(key));
    origin = {size * steps[0], size * steps[1], dimension == 3 ? size * steps[2] : 0};
  }

  std::array<double, 3> origin = {};
  double size = 1;
};

/// Lists a patch's children and their corners, from the vertices of its lattice of three a side.
inline void append_children(const PatchKey &key, int dimension, const std::array<int, 27> &lattice,
                            std::vector<PatchKey> &keys, std::vector<int> &corners) {
  const auto in_thirds = [](int bits) { return (bits & 1) + 3 * (bits >> 1 & 1) + 9 * (bits >> 2); };
  for (int child = 0; child < 1 << dimension; ++child) {
    keys.push_back(child_key(key, child));
    for (int corner = 0; corner < 1 << dimension; ++corner)
      corners.push_back(lattice[in_thirds(child) + in_thirds(corner)]);
  }
}

} // namespace wsm::internal
