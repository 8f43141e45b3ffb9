#include "fem/mesh/coarsening.h"

#include "fem/algebra/grid.h"

#include <Eigen/LU>

#include <algorithm>
#include <numeric>
#include <utility>

namespace wsm::internal {

using Eigen::Matrix3d;
using Eigen::Vector3d;

namespace {

/// A smaller weight is not worth the entries that it adds to the coarse matrices.
constexpr double least_weight = 0.08;
/// Points that spread less in one direction, relative to their whole spread, count as lying in a plane or on a line.
constexpr double flat_share = 1e-3;
/// Where regions are hardly wider than the cells, following them would keep more than this share of the nodes.
constexpr double most_kept_share = 0.6;

bool covers(const NodeGraph::Node &coarse, const NodeGraph::Node &fine) {
  return (fine.places & ~coarse.places) == 0;
}

/// For each node, itself if it is kept, and otherwise a kept neighbour.
std::vector<int> choose_roots(const NodeGraph &graph) {
  std::vector<int> order(graph.nodes.size()), roots(graph.nodes.size(), -1);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return graph.nodes[a].priority > graph.nodes[b].priority; });
  for (const int node : order) {
    if (roots[node] >= 0)
      continue;
    roots[node] = node;
    for (int k = graph.neighbours.begin(node); k < graph.neighbours.end(node); ++k) {
      const int other = graph.neighbours.columns[k];
      const auto distance = [&](int to) {
        return (graph.nodes[to].position - graph.nodes[other].position).squaredNorm();
      };
      if (covers(graph.nodes[node], graph.nodes[other]) &&
          (roots[other] < 0 || distance(node) < distance(roots[other])))
        roots[other] = node;
    }
  }
  return roots;
}

struct Candidate {
  int node;
  Vector3d offset;
  double weight = 0;
};

/// The w with the least sum of w^2 |offset|^4 for which the sum of w is 1, and that of w offset as near 0 as can be.
void fit_weights(std::vector<Candidate> &candidates) {
  double total = 0;
  Vector3d mean = Vector3d::Zero();
  for (Candidate &candidate : candidates) {
    total += candidate.weight = 1 / std::pow(candidate.offset.squaredNorm(), 2);
    mean += candidate.weight * candidate.offset;
  }
  mean /= total;
  Matrix3d spread = Matrix3d::Zero();
  for (Candidate &candidate : candidates)
    spread += (candidate.weight /= total) * (candidate.offset - mean) * (candidate.offset - mean).transpose();
  spread.diagonal().array() += flat_share * spread.trace();
  const Vector3d slope = candidates.size() > 1 ? Vector3d(spread.inverse() * mean) : Vector3d::Zero();
  for (Candidate &candidate : candidates)
    candidate.weight *= 1 - slope.dot(candidate.offset - mean);
}

/// From the roots of the node and its neighbours, dropping the least useful until all have a fair share.
void interpolate(const NodeGraph &graph, const std::vector<int> &roots, int node, std::vector<Candidate> &candidates) {
  const NodeGraph::Node &fine = graph.nodes[node];
  const double unit = (graph.nodes[roots[node]].position - fine.position).norm();
  candidates.clear();
  for (int k = graph.neighbours.begin(node); k < graph.neighbours.end(node); ++k) {
    const int root = roots[graph.neighbours.columns[k]];
    if (covers(graph.nodes[root], fine) &&
        std::none_of(candidates.begin(), candidates.end(), [&](const Candidate &known) { return known.node == root; }))
      candidates.push_back({root, (graph.nodes[root].position - fine.position) / unit});
  }
  while (true) {
    fit_weights(candidates);
    const auto least = std::min_element(candidates.begin(), candidates.end(),
                                        [](const Candidate &a, const Candidate &b) { return a.weight < b.weight; });
    // Two nodes in one place, on the sides of a crack, give NaN.
    if (std::isnan(least->weight))
      candidates = {{roots[node], Vector3d::Zero(), 1}};
    if (candidates.size() == 1 || least->weight >= least_weight)
      return;
    candidates.erase(least);
  }
}

} // namespace

SparseRows vertices_of_cells(const CoarseMesh &mesh) {
  SparseRows rows{std::vector<int>(mesh.n_cells() + 1), mesh.cells, std::vector<float>(mesh.cells.size())};
  for (int cell = 0; cell <= mesh.n_cells(); ++cell)
    rows.offsets[cell] = cell << mesh.dimension;
  return rows;
}

SparseRows neighbours_within(const SparseRows &groups, int n_nodes) {
  const SparseRows groups_of = groups.transposed(n_nodes);
  SparseRows neighbours;
  std::vector<int> seen_by(n_nodes, -1);
  for (int node = 0; node < n_nodes; ++node) {
    for (int g = groups_of.begin(node); g < groups_of.end(node); ++g)
      for (int k = groups.begin(groups_of.columns[g]); k < groups.end(groups_of.columns[g]); ++k)
        if (std::exchange(seen_by[groups.columns[k]], node) != node)
          neighbours.columns.push_back(groups.columns[k]);
    neighbours.end_row();
  }
  return neighbours;
}

Coarsening coarsen(NodeGraph &graph) {
  const auto n_nodes = static_cast<int>(graph.nodes.size());
  std::vector<int> roots = choose_roots(graph), coarse_number(n_nodes);
  int n_kept = 0;
  for (int node = 0; node < n_nodes; ++node)
    n_kept += roots[node] == node;
  if (n_kept > most_kept_share * n_nodes) {
    for (NodeGraph::Node &node : graph.nodes)
      node.places = 0;
    roots = choose_roots(graph);
  }

  Coarsening result;
  NodeGraph coarse;
  for (int node = 0; node < n_nodes; ++node)
    if (roots[node] == node) {
      coarse_number[node] = static_cast<int>(result.kept.size());
      result.kept.push_back(node);
      coarse.nodes.push_back(graph.nodes[node]);
    }
  std::vector<Candidate> candidates;
  for (int node = 0; node < n_nodes; ++node) {
    if (roots[node] == node)
      candidates = {{node, Vector3d::Zero(), 1}};
    else
      interpolate(graph, roots, node, candidates);
    for (const Candidate &candidate : candidates)
      result.prolongation.add(coarse_number[candidate.node], candidate.weight);
    result.prolongation.end_row();
  }

  // Kept nodes are neighbours if the nodes that they stand for are.
  SparseRows root_of;
  for (const int root : roots) {
    root_of.add(coarse_number[root], 1);
    root_of.end_row();
  }
  coarse.neighbours =
      galerkin_pattern(graph.neighbours, root_of, root_of.transposed(static_cast<int>(result.kept.size())));
  graph = std::move(coarse);
  return result;
}

} // namespace wsm::internal
