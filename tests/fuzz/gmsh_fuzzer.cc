// A libFuzzer harness for the Gmsh reader. doc/mesh-files.md shows how to run it.
#include <wsm/core/error.h>

#include "fem/gmsh/read_gmsh.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace {

using wsm::internal::CoarseMesh;

void require(bool holds) {
  if (!holds)
    std::abort();
}

/// Whatever was accepted must have whole cells and faces of vertices that exist.
void exercise(const CoarseMesh &mesh) {
  const auto exists = [&](int vertex) { return vertex >= 0 && vertex < static_cast<int>(mesh.vertices.size()); };
  require(!mesh.cells.empty() && mesh.cells.size() % (1U << mesh.dimension) == 0);
  require(std::all_of(mesh.cells.begin(), mesh.cells.end(), exists));
  for (const auto &[x, y, z] : mesh.vertices)
    require(std::isfinite(x + y + z));
  for (const CoarseMesh::Group &boundary : mesh.boundaries) {
    require(boundary.number >= 0 && boundary.members.size() % (1U << (mesh.dimension - 1)) == 0);
    require(std::all_of(boundary.members.begin(), boundary.members.end(), exists));
  }
  for (const CoarseMesh::Group &region : mesh.regions)
    for (const int cell : region.members)
      require(cell >= 0 && cell < mesh.n_cells());
  require(std::all_of(mesh.parents.begin(), mesh.parents.end(), exists));
  for (const auto &[part, shift] : mesh.shifts)
    require(exists(static_cast<int>(part >> 32)) && std::isfinite(shift[0] + shift[1] + shift[2]));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  for (const int dimension : {2, 3})
    try {
      exercise(wsm::internal::read_gmsh_bytes({reinterpret_cast<const char *>(data), size}, "fuzz.msh", dimension));
    } catch (const wsm::Error &error) {
      // A refusal names the file, on one line that is safe on a terminal.
      const std::string_view message = error.what();
      require(message.rfind("fuzz.msh", 0) == 0);
      require(std::none_of(message.begin(), message.end(), [](unsigned char c) { return c < ' '; }));
    }
  return 0;
}
