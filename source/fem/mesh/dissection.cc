#include "fem/mesh/dissection.h"

#include <wsm/core/problem.h>

#include <Eigen/Core>

namespace wsm::internal {
namespace {

// The box is cut across its longest side, again and again. The digits to the base 3 say whether the node is before a
// cut, behind it or on it. All lengths are in half cells.
double turn_of(const Eigen::Array3i &node, Eigen::Array3i high) {
  Eigen::Array3i low = Eigen::Array3i::Zero();
  double turn = 0, digit = 1;
  for (Eigen::Index axis = 0; (high - low).maxCoeff(&axis) > 2;) {
    const int cut = (low[axis] + high[axis]) / 4 * 2;
    digit /= 3;
    if (node[axis] == cut)
      return turn + 2 * digit;
    turn += node[axis] > cut ? digit : 0;
    (node[axis] > cut ? low : high)[axis] = cut;
  }
  return turn;
}

} // namespace

std::vector<double> dissection_turns(const Level &level) {
  const auto in_half_cells = [&](int node) {
    Eigen::Array3d position = Eigen::Array3d::Zero();
    for (int d = 0; d < level.dimension; ++d)
      position[d] = 2 * level.position(node)[d] / level.spacing[d];
    return position;
  };
  Eigen::Array3d highest = Eigen::Array3d::Constant(-infinity), minus_lowest = highest;
  for (int node = 0; node < level.n_owned(); ++node) {
    highest = highest.max(in_half_cells(node));
    minus_lowest = minus_lowest.max(-in_half_cells(node));
  }
  level.communicator().max_in_place(highest.data(), 3);
  level.communicator().max_in_place(minus_lowest.data(), 3);
  const Eigen::Array3i sides = (highest + minus_lowest).round().cast<int>();
  std::vector<double> turns(level.n_owned());
  for (int node = 0; node < level.n_owned(); ++node)
    turns[node] = turn_of((in_half_cells(node) + minus_lowest).round().cast<int>(), sides);
  return turns;
}

} // namespace wsm::internal
