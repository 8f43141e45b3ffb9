// The grids below a coarse mesh. Every rank holds that mesh, so each derives the same ones and takes its share.
#include "fem/mesh/build_level.h"
#include "fem/mesh/coarsening.h"
#include "fem/mesh/geometry.h"

#include <numeric>

namespace wsm::internal {
namespace {

/// Multigrid factorises a grid of this size.
constexpr std::size_t few_nodes = 100;
/// A coarsening that keeps more has come to separate pieces of single nodes.
constexpr double useless_kept_share = 0.9;
/// How finely the sharpness of the boundary's corners is told apart.
constexpr double n_sharpnesses = 8;

/// All the vertices, without neighbours.
std::vector<NodeGraph::Node> describe_vertices(const Geometry &geometry) {
  const CoarseMesh &mesh = geometry.mesh;
  constexpr int boundary_bit = 63;
  std::vector<NodeGraph::Node> nodes(mesh.vertices.size());
  for (std::size_t v = 0; v < nodes.size(); ++v)
    nodes[v].position = Eigen::Vector3d(mesh.vertices[v].data());
  for (std::size_t k = 0; k < mesh.cells.size(); ++k) {
    NodeGraph::Node &node = nodes[mesh.cells[k]];
    const std::uint64_t region = std::uint64_t{1}
                                 << geometry.places->region_id(static_cast<int>(k >> mesh.dimension)) % boundary_bit;
    node.priority += node.places != 0 && (node.places & region) == 0;
    node.places |= region;
  }
  // The mean of the normals around a vertex is the shorter the sharper it is.
  std::unordered_map<int, std::pair<Eigen::Vector3d, int>> normals;
  for (const CoarseFace &face : find_coarse_faces(mesh, *geometry.places))
    for (int corner = 0; corner < 1 << mesh.dimension; ++corner)
      if ((corner >> face.side / 2 & 1) == face.side % 2 && !geometry.places->is_interior(face.id)) {
        auto &[sum, count] =
            normals.try_emplace(mesh.vertices_of(face.cell)[corner], Eigen::Vector3d::Zero(), 0).first->second;
        sum += face.normal;
        ++count;
      }
  for (const auto &[vertex, around] : normals) {
    nodes[vertex].places |= std::uint64_t{1} << boundary_bit;
    nodes[vertex].priority += 1 + static_cast<int>(n_sharpnesses * (1 - around.first.norm() / around.second));
  }
  return nodes;
}

/// The linear elements on a file's own cells are a subspace of those on their subdivision.
Coarsening undo_subdivision(const CoarseMesh &mesh, const std::vector<int> &order) {
  Coarsening result;
  std::vector<int> coarse_number(mesh.vertices.size());
  for (const int vertex : order)
    if (mesh.parent_offsets[vertex + 1] == mesh.parent_offsets[vertex] + 1) {
      coarse_number[vertex] = static_cast<int>(result.kept.size());
      result.kept.push_back(vertex);
    }
  for (std::size_t vertex = 0; vertex < mesh.vertices.size(); ++vertex) {
    const int begin = mesh.parent_offsets[vertex], end = mesh.parent_offsets[vertex + 1];
    for (int k = begin; k < end; ++k)
      result.prolongation.add(coarse_number[mesh.parents[k]], 1.0 / (end - begin));
    result.prolongation.end_row();
  }
  return result;
}

/// Adds grids one below the other. A coarse node belongs to the rank that owns it on the finer grid.
class GridChain {
public:
  /// `numbers` gives the global number of each vertex.
  GridChain(Grid &grid, std::vector<int> numbers) : grid_(&grid), numbers_(std::move(numbers)) {}

  /// `rows` interpolates to the owned nodes of the last grid, from the kept nodes in their order.
  void add(const std::vector<int> &kept, SparseRows rows, const NodeGraph &coarse, bool holds_rotations) {
    std::vector<int> order(kept.size()), numbers(kept.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return numbers_[kept[a]] < numbers_[kept[b]]; });
    std::vector<Point> positions;
    for (std::size_t k = 0; k < order.size(); ++k) {
      numbers[order[k]] = static_cast<int>(k);
      if (const Eigen::Vector3d &at = coarse.nodes[order[k]].position; grid_->layout.owns(numbers_[kept[order[k]]]))
        positions.push_back({at[0], at[1], at[2]});
    }
    for (int &column : rows.columns)
      column = numbers[column];
    grid_ = &add_coarser_grid(*grid_, std::move(rows), static_cast<int>(positions.size()));
    grid_->positions = std::move(positions);
    grid_->holds_rotations = holds_rotations;
    numbers_ = std::move(numbers);
  }

  void add(const Coarsening &step, const NodeGraph &coarse, bool holds_rotations) {
    std::vector<int> owned(grid_->layout.n_owned());
    for (std::size_t node = 0; node < numbers_.size(); ++node)
      if (grid_->layout.owns(numbers_[node]))
        owned[grid_->layout.local(numbers_[node])] = static_cast<int>(node);
    SparseRows rows;
    for (const int node : owned) {
      for (int k = step.prolongation.begin(node); k < step.prolongation.end(node); ++k)
        rows.add(step.prolongation.columns[k], step.prolongation.weights[k]);
      rows.end_row();
    }
    add(step.kept, std::move(rows), coarse, holds_rotations);
  }

private:
  Grid *grid_;
  std::vector<int> numbers_;
};

/// The interpolation from the vertices to the owned nodes, each of which is the centre of a part of a cell.
SparseRows from_vertices(const Level &level, const CoarseMesh &mesh) {
  std::vector<std::pair<int, int>> homes(level.n_local());
  for (int cell = 0; cell < level.n_cells(); ++cell)
    for (int k = 0; k < level.nodes_per_cell(); ++k)
      homes[level.nodes_of(cell)[k]] = {coarse_cell_of(level.patch_keys[cell]), k};
  SparseRows rows;
  for (int node = 0; node < level.n_owned(); ++node) {
    const auto [cell, k] = homes[node];
    const CellPart part(mesh.dimension, k);
    for (int corner = 0; corner < 1 << mesh.dimension; ++corner)
      if (level.degree == 1 ? corner == k : part.has_corner(corner))
        rows.add(mesh.vertices_of(cell)[corner], level.degree == 1 ? 1 : 1.0 / (1 << part.dimension()));
    rows.end_row();
  }
  return rows;
}

} // namespace

void add_coarser_grids(Grid &grid, const Level &level, const Geometry &geometry) {
  const CoarseMesh &mesh = geometry.mesh;
  if (mesh.vertices.size() <= few_nodes)
    return;
  SparseRows vertex_rows = from_vertices(level, mesh);
  std::vector<double> numbers(mesh.vertices.size());
  for (int node = 0; node < level.n_owned(); ++node)
    if (vertex_rows.end(node) == vertex_rows.begin(node) + 1)
      numbers[vertex_rows.columns[vertex_rows.begin(node)]] = grid.layout.global(node);
  level.communicator().sum_in_place(numbers.data(), numbers.size());
  GridChain chain(grid, {numbers.begin(), numbers.end()});

  NodeGraph graph{describe_vertices(geometry), {}};
  std::vector<int> all(mesh.vertices.size());
  std::iota(all.begin(), all.end(), 0);
  if (level.degree == 2)
    chain.add(all, std::move(vertex_rows), graph, true);
  if (mesh.is_subdivided()) {
    // In the order of the ranks' nodes, neighbours are close in memory.
    std::sort(all.begin(), all.end(), [&](int a, int b) { return numbers[a] < numbers[b]; });
    const Coarsening step = undo_subdivision(mesh, all);
    NodeGraph coarse{{}, neighbours_within(step.prolongation, static_cast<int>(step.kept.size()))};
    for (const int vertex : step.kept)
      coarse.nodes.push_back(graph.nodes[vertex]);
    chain.add(step, graph = std::move(coarse), true);
  } else {
    graph.neighbours = neighbours_within(vertices_of_cells(mesh), static_cast<int>(all.size()));
  }
  for (std::size_t size = 0; (size = graph.nodes.size()) > few_nodes;) {
    const Coarsening step = coarsen(graph);
    if (static_cast<double>(step.kept.size()) > useless_kept_share * static_cast<double>(size))
      break;
    chain.add(step, graph, false);
  }
}

} // namespace wsm::internal
