#pragma once

#include "fem/algebra/sparse_rows.h"
#include "fem/coarse_mesh.h"

#include <Eigen/Core>

#include <cstdint>

namespace wsm::internal {

/// Points that neighbour each other, as the vertices of a mesh do.
struct NodeGraph {
  struct Node {
    Eigen::Vector3d position;
    /// A bit for the boundary and one for each region that it touches.
    std::uint64_t places = 0;
    /// The sharpest corners of the domain have the highest, and stay longest.
    int priority = 0;
  };

  std::vector<Node> nodes;
  /// Each node is one of its own.
  SparseRows neighbours;
};

/// A subset of some nodes, and how the others are interpolated from it.
struct Coarsening {
  /// For each coarse node, the fine one that it is.
  std::vector<int> kept;
  SparseRows prolongation;
};

/// Keeps a maximal set of nodes of which no two are neighbours, and replaces the graph by theirs. The weights are not
/// negative, and reproduce linear functions wherever a node lies between the kept ones around it. A node on a boundary
/// or between regions is interpolated along that, so coarse functions can have the kink that a solution has there.
Coarsening coarsen(NodeGraph &graph);

SparseRows vertices_of_cells(const CoarseMesh &mesh);

/// The graph in which two nodes are neighbours if a row holds both.
SparseRows neighbours_within(const SparseRows &groups, int n_nodes);

} // namespace wsm::internal
