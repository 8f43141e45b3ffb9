#pragma once

#include "fem/gmsh/read_gmsh.h"

#include <wsm/core/error.h>

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <map>
#include <set>

namespace wsm::test::mesh {

using internal::CoarseMesh;
using internal::read_gmsh;
using Vector = std::array<double, 3>;

inline std::filesystem::path fixture(const std::string &name) {
  return std::filesystem::path(WSM_SOURCE_DIR) / "tests/fem/gmsh/files" / (name + ".msh");
}

inline std::string bytes_of(const std::filesystem::path &file) {
  std::ifstream in(file, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

/// Reads bytes by way of a file named scratch.msh.
inline CoarseMesh read_bytes(const std::string &bytes, int dimension) {
  struct Folder {
    std::string name = (std::filesystem::temp_directory_path() / "wsm-mesh-XXXXXX").string();
    ~Folder() {
      std::error_code ignored;
      std::filesystem::remove_all(name, ignored);
    }
  } folder;
  BOOST_REQUIRE(mkdtemp(folder.name.data()) != nullptr);
  std::ofstream(folder.name + "/scratch.msh", std::ios::binary) << bytes;
  return read_gmsh(folder.name + "/scratch.msh", dimension);
}

template <class Action>
void check_refused(const Action &action, const std::vector<std::string> &words) {
  try {
    action();
    BOOST_ERROR("no error with '" << words.back() << "'");
  } catch (const Error &error) {
    const std::string message = error.what();
    for (const std::string &word : words)
      BOOST_CHECK_MESSAGE(message.find(word) != std::string::npos, "'" << word << "' is not in: " << message);
  }
}

inline Vector cross(const Vector &a, const Vector &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline std::size_t n_cells(const CoarseMesh &mesh) {
  return mesh.cells.size() >> mesh.dimension;
}

inline double jacobian(const CoarseMesh &mesh, std::size_t cell, const Vector &at) {
  const int dimension = mesh.dimension;
  std::array<Vector, 3> columns = {Vector{}, Vector{}, Vector{0, 0, 3.0 - dimension}};
  const Vector &origin = mesh.vertices.at(mesh.cells[cell << dimension]);
  for (int v = 0; v < 1 << dimension; ++v)
    for (int d = 0; d < dimension; ++d) {
      double slope = (v >> d & 1) != 0 ? 1 : -1;
      for (int e = 0; e < dimension; ++e)
        slope *= e == d ? 1 : (v >> e & 1) != 0 ? at[e] : 1 - at[e];
      for (int i = 0; i < 3; ++i)
        columns[d][i] += slope * (mesh.vertices.at(mesh.cells[(cell << dimension) + v])[i] - origin[i]);
    }
  const Vector normal = cross(columns[0], columns[1]);
  return normal[0] * columns[2][0] + normal[1] * columns[2][1] + normal[2] * columns[2][2];
}

/// Two Gauss points in each direction integrate the Jacobian exactly.
inline double volume(const CoarseMesh &mesh) {
  const double gauss[] = {0.5 - std::sqrt(1.0 / 12), 0.5 + std::sqrt(1.0 / 12)};
  double sum = 0;
  for (std::size_t cell = 0; cell < n_cells(mesh); ++cell)
    for (int q = 0; q < 1 << mesh.dimension; ++q)
      sum += jacobian(mesh, cell, {gauss[q & 1], gauss[q >> 1 & 1], gauss[q >> 2]});
  return sum / (1 << mesh.dimension);
}

/// The length or area of straight or plane faces.
inline double measure(const CoarseMesh &mesh, const std::vector<int> &faces) {
  double sum = 0;
  for (std::size_t f = 0; f < faces.size(); f += 1U << (mesh.dimension - 1)) {
    const auto edge = [&](int i, int j) {
      const Vector &a = mesh.vertices.at(faces[f + i % 4]), &b = mesh.vertices.at(faces[f + j % 4]);
      return Vector{b[0] - a[0], b[1] - a[1], b[2] - a[2]};
    };
    const auto norm = [](const Vector &a) { return std::hypot(a[0], a[1], a[2]); };
    if (mesh.dimension == 2)
      sum += norm(edge(0, 1));
    // The four triangles on a convex quadrilateral's vertices cover it twice, whatever their order.
    for (int i = 0; mesh.dimension == 3 && i < 4; ++i)
      sum += norm(cross(edge(i, i + 1), edge(i, i + 2))) / 4;
  }
  return sum;
}

inline const CoarseMesh::Group &group(const CoarseMesh &mesh, const std::string &name) {
  for (const CoarseMesh::Group &boundary : mesh.boundaries)
    if (boundary.name == name || std::to_string(boundary.number) == name)
      return boundary;
  throw Error("no boundary " + name);
}

inline double group_measure(const CoarseMesh &mesh, const std::string &name) {
  return measure(mesh, group(mesh, name).members);
}

/// How many cells have each face.
inline std::map<std::vector<int>, int> face_counts(const CoarseMesh &mesh) {
  std::map<std::vector<int>, int> counts;
  for (std::size_t cell = 0; cell < n_cells(mesh); ++cell)
    for (int side = 0; side < 2 * mesh.dimension; ++side) {
      std::vector<int> face;
      for (int v = 0; v < 1 << mesh.dimension; ++v)
        if ((v >> side / 2 & 1) == side % 2)
          face.push_back(mesh.cells[(cell << mesh.dimension) + v]);
      std::sort(face.begin(), face.end());
      ++counts[face];
    }
  return counts;
}

/// The measure of the faces with one cell. A crack would add to it.
inline double surface(const CoarseMesh &mesh) {
  double sum = 0;
  for (const auto &[face, count] : face_counts(mesh))
    sum += count == 1 ? measure(mesh, face) : 0;
  return sum;
}

/// Whether the mesh keeps the promises of CoarseMesh.
inline bool is_valid(const CoarseMesh &mesh) {
  bool valid = !mesh.cells.empty() && std::set(mesh.cells.begin(), mesh.cells.end()).size() == mesh.vertices.size();
  for (std::size_t cell = 0; cell < n_cells(mesh); ++cell)
    for (int v = 0; v < 1 << mesh.dimension; ++v)
      valid = valid && jacobian(mesh, cell, {1.0 * (v & 1), 1.0 * (v >> 1 & 1), 1.0 * (v >> 2)}) > 0;
  for (const Vector &vertex : mesh.vertices)
    valid = valid && (mesh.dimension == 3 || vertex[2] == 0);
  std::map<std::vector<int>, int> counts = face_counts(mesh);
  for (const auto &[face, count] : counts)
    valid = valid && count <= 2;
  const int n = 1 << (mesh.dimension - 1);
  for (const CoarseMesh::Group &boundary : mesh.boundaries)
    for (auto first = boundary.members.begin(); first != boundary.members.end(); first += n) {
      std::vector<int> face(first, first + n);
      std::sort(face.begin(), face.end());
      valid = valid && counts[face] >= 1;
    }
  return valid;
}

} // namespace wsm::test::mesh
