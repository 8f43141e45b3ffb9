#include "fem/gmsh/read_gmsh.h"

#include "fem/gmsh/draft.h"

#include <wsm/core/error.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

namespace wsm::internal {
namespace {

using namespace gmsh;
namespace fs = std::filesystem;

constexpr std::uintmax_t max_bytes = 1U << 30U;
constexpr std::size_t max_cells = 10'000'000;

std::string load(const fs::path &file, const Draft &draft) {
  std::error_code error;
  const fs::file_status status = fs::status(file, error);
  if (error)
    draft.fail("the mesh file cannot be opened: " + error.message() + ". Check the path.");
  if (!fs::is_regular_file(status))
    draft.fail(std::string("this is a ") + (fs::is_directory(status) ? "directory" : "pipe or a device") +
               ", not a mesh file. Name a .msh file.");
  const std::uintmax_t size = fs::file_size(file, error);
  if (!error && size > max_bytes)
    draft.fail("the mesh file is larger than the limit of 1 GiB. Save a coarser mesh, and set Refinements.");
  std::string bytes(error ? 0 : size, '\0');
  if (error || !std::ifstream(file, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    draft.fail("the mesh file cannot be read. Check its permissions.");
  return bytes;
}

void check_dimension(const Draft &draft, const std::vector<Element> &elements) {
  int found = 0;
  for (const Element &element : elements)
    found = std::max(found, dimension_of(element.shape));
  const std::string remedy = draft.dimension == 2 ? "mesh with 'gmsh -2' and put the surfaces in a Physical Surface"
                                                  : "mesh with 'gmsh -3' and put the volumes in a Physical Volume";
  if (found < 2)
    draft.fail("the mesh has no cells" + std::string(found == 1 ? ", only lines" : "") +
               ". Gmsh saves only the elements of physical groups if there are any, so " + remedy + ".");
  if (found != draft.dimension)
    draft.fail("the mesh has cells of dimension " + std::to_string(found) + ", but Dimension is " +
               std::to_string(draft.dimension) + ". Set Dimension = " + std::to_string(found) + ", or " + remedy + ".");
}

/// For each element, the first one with the same corners. Version 2.2 repeats a cell for each of its groups.
std::vector<std::size_t> find_firsts(const std::vector<Element> &elements) {
  std::vector<std::pair<std::array<int, 8>, std::size_t>> keys(elements.size());
  for (std::size_t k = 0; k < keys.size(); ++k) {
    keys[k] = {elements[k].corners, k};
    std::sort(keys[k].first.begin(), keys[k].first.end(), std::greater<>());
  }
  std::sort(keys.begin(), keys.end());
  std::vector<std::size_t> firsts(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k)
    firsts[keys[k].second] = k > 0 && keys[k].first == keys[k - 1].first ? firsts[keys[k - 1].second] : keys[k].second;
  return firsts;
}

void select_elements(Draft &draft, const MshContents &contents) {
  draft.cells.reserve(contents.elements.size());
  for (const Element &element : contents.elements) {
    if (element.shape == Shape::pyramid)
      draft.fail(draft.describe(element) + " is a pyramid, which cannot be subdivided into hexahedra. Mesh without " +
                 "quadrilateral faces next to tetrahedra, for example without Recombine.");
    if (dimension_of(element.shape) == draft.dimension)
      draft.cells.push_back(element);
    else if (dimension_of(element.shape) == draft.dimension - 1 && element.group_set != 0)
      draft.faces.push_back(element);
  }
  const std::vector<std::size_t> firsts = find_firsts(draft.cells);
  for (std::size_t k = 0; k < firsts.size(); ++k) {
    Element &cell = draft.cells[k];
    cell.origin = firsts[k] == k ? static_cast<int>(draft.originals.size()) : draft.cells[firsts[k]].origin;
    if (firsts[k] == k)
      draft.originals.push_back(cell);
    for (const int number : contents.group_sets[cell.group_set])
      draft.regions[number].push_back(cell.origin);
  }
  draft.cells = draft.originals;
}

void flatten(Draft &draft) {
  Point low = draft.nodes[draft.cells[0].corners[0]], high = low;
  for (const Element &cell : draft.cells)
    for (int c = 0; c < n_corners(cell.shape); ++c)
      for (int d = 0; d < 3; ++d) {
        low[d] = std::min(low[d], draft.nodes[cell.corners[c]][d]);
        high[d] = std::max(high[d], draft.nodes[cell.corners[c]][d]);
      }
  const double tolerance = 1e-8 * std::hypot(high[0] - low[0], high[1] - low[1]) + 1e-14 * std::abs(high[2]);
  if (high[2] - low[2] > tolerance) {
    std::ostringstream message;
    message << "the mesh is not planar in x and y: z runs from " << low[2] << " to " << high[2]
            << ". Move it into a plane z = constant or, for a solid, save its Physical Volume and set Dimension = 3.";
    draft.fail(message.str());
  }
  for (Point &node : draft.nodes)
    node[2] = 0;
}

void make_tensor_cells(Draft &draft) {
  const bool is_done = std::all_of(draft.cells.begin(), draft.cells.end(), [](const Element &cell) {
    return cell.shape == Shape::quadrilateral || cell.shape == Shape::hexahedron;
  });
  std::size_t n_cells = 0;
  for (const Element &cell : draft.cells)
    n_cells += is_done ? 1 : n_corners(cell.shape);
  if (n_cells > max_cells)
    draft.fail("the mesh gives " + std::to_string(n_cells) + " cells, and the limit is " + std::to_string(max_cells) +
               ". Save a coarser mesh, and set Refinements.");
  if (!is_done)
    subdivide(draft);
  for (const Element &face : draft.faces)
    if (face.shape == Shape::triangle)
      draft.fail(draft.describe(face) + " is a triangle in a physical group, but all cells are hexahedra. Put every " +
                 "volume in a Physical Volume, or take the surface out of its group.");
}

/// Numbers the nodes that cells use, in the order of the file.
CoarseMesh assemble(const Draft &draft, const MshContents &contents) {
  CoarseMesh mesh{draft.dimension, {}, {}, {}};
  mesh.cells.reserve(draft.cells.size() << draft.dimension);
  mesh.vertices.reserve(draft.nodes.size());
  for (const Element &cell : draft.cells)
    for (int v = 0; v < 1 << draft.dimension; ++v)
      mesh.cells.push_back(cell.corners[other_order[v]]);
  std::vector<int> vertex_of(draft.nodes.size(), -1);
  for (const int node : mesh.cells)
    vertex_of[node] = 0;
  mesh.parent_offsets.resize(draft.parents.empty() ? 0 : 1);
  for (std::size_t node = 0; node < draft.nodes.size(); ++node) {
    if (vertex_of[node] < 0)
      continue;
    vertex_of[node] = static_cast<int>(mesh.vertices.size());
    mesh.vertices.push_back(draft.nodes[node]);
    if (draft.parents.empty())
      continue;
    for (int k = draft.parent_offsets[node]; k < draft.parent_offsets[node + 1]; ++k)
      mesh.parents.push_back(vertex_of[draft.parents[k]]);
    mesh.parent_offsets.push_back(static_cast<int>(mesh.parents.size()));
  }
  for (int &node : mesh.cells)
    node = vertex_of[node];
  add_groups(draft, contents, vertex_of, mesh);
  add_shifts(draft, contents, mesh);
  return mesh;
}

} // namespace

CoarseMesh read_gmsh_bytes(std::string_view bytes, const std::string &name, int dimension) {
  Draft draft{name, dimension};
  if (dimension != 2 && dimension != 3)
    draft.fail("a mesh cannot have dimension " + std::to_string(dimension) + ". Use 2 or 3.");
  MshContents contents = parse_msh(bytes, name);
  draft.nodes = std::move(contents.nodes);
  check_dimension(draft, contents.elements);
  select_elements(draft, contents);
  if (dimension == 2) {
    flatten(draft);
    split_nonconvex_quadrilaterals(draft);
  }
  make_tensor_cells(draft);
  orient_cells(draft);
  return assemble(draft, contents);
}

CoarseMesh read_gmsh(const fs::path &file, int dimension) {
  std::string name = file.string();
  std::replace_if(
      name.begin(), name.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  try {
    return read_gmsh_bytes(load(file, {name}), name, dimension);
  } catch (const std::bad_alloc &) {
    throw Error(name + ": the mesh does not fit in memory. Save a coarser mesh, and set Refinements.");
  }
}

} // namespace wsm::internal
