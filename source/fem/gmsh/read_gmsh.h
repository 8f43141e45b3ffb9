#pragma once

#include "fem/coarse_mesh.h"

#include <filesystem>

namespace wsm::internal {

/// Reads a Gmsh 2.2 or 4.1 file, ASCII or binary. A mesh with triangles or tetrahedra is subdivided once.
/// Throws an Error that names the file and the cause. Nothing in or beside the file is ever run.
CoarseMesh read_gmsh(const std::filesystem::path &file, int dimension);

} // namespace wsm::internal
