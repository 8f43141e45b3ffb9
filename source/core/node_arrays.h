#pragma once

#include <wsm/core/space.h>

#include <algorithm>

// A Subspace and a Shift keep the arrays of nodes with two or three entries apart from those of other nodes. These
// functions treat both alike. A visit may be given more entries than the node has; those are zero.

namespace wsm::internal {

inline bool has_normals(const Subspace &subspace) {
  return !subspace.normals.empty() || !subspace.other_normals.firsts.empty();
}

inline bool has_blocks(const Shift &shift) {
  return !shift.blocks.empty() || !shift.other_blocks.firsts.empty();
}

inline void append(NodeArrays &arrays, std::size_t first, const double *values, std::size_t width, std::size_t size) {
  arrays.width = width;
  arrays.firsts.push_back(first);
  arrays.values.insert(arrays.values.end(), values, values + size);
}

inline void add_normal(Subspace &subspace, std::size_t first, const double *direction, std::size_t width) {
  if (width == 2 || width == 3)
    subspace.normals.push_back({first, {direction[0], direction[1], width == 3 ? direction[2] : 0}});
  else
    append(subspace.other_normals, first, direction, width, width);
}

inline void add_block(Shift &shift, std::size_t first, const double *values, std::size_t width) {
  if (width != 2 && width != 3)
    return append(shift.other_blocks, first, values, width, width * width);
  Shift::Block &block = shift.blocks.emplace_back(Shift::Block{first, {}});
  for (std::size_t row = 0; row < width; ++row)
    std::copy_n(values + row * width, width, block.values[row].begin());
}

/// Calls visit(first, direction, n).
template <class Visit>
void for_each_normal(const Subspace &subspace, const Visit &visit) {
  for (const auto &[first, direction] : subspace.normals)
    visit(first, direction.data(), std::size_t{direction[2] == 0 ? 2U : 3U});
  const NodeArrays &others = subspace.other_normals;
  for (std::size_t k = 0; k < others.firsts.size(); ++k)
    visit(others.firsts[k], &others.values[k * others.width], others.width);
}

/// Calls visit(first, values, n) with n x n values, row by row.
template <class Visit>
void for_each_block(const Shift &shift, const Visit &visit) {
  std::array<double, 9> flat = {};
  for (const auto &[first, values] : shift.blocks) {
    for (std::size_t k = 0; k < flat.size(); ++k)
      flat[k] = values[k / 3][k % 3];
    visit(first, flat.data(), std::size_t{3});
  }
  const NodeArrays &others = shift.other_blocks;
  for (std::size_t k = 0; k < others.firsts.size(); ++k)
    visit(others.firsts[k], &others.values[k * others.width * others.width], others.width);
}

} // namespace wsm::internal
