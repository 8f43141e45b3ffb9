#pragma once

#include "fem/coarse_mesh.h"

#include <filesystem>
#include <string_view>

namespace wsm::internal {

/// Reads a Gmsh file of version 1, 2 or 4, ASCII or binary. A mesh with triangles or tetrahedra is subdivided once.
/// Throws an Error that names the file and the cause. Nothing in or beside the file is ever run.
CoarseMesh read_gmsh(const std::filesystem::path &file, int dimension);

/// The same for a file's bytes. `name` appears in messages.
CoarseMesh read_gmsh_bytes(std::string_view bytes, const std::string &name, int dimension);

} // namespace wsm::internal
