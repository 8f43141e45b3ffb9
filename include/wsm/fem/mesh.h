#pragma once

#include <wsm/core/space.h>
#include <wsm/formula/formula.h>

#include <mpi.h>

#include <filesystem>

namespace wsm {

namespace internal {
struct Level;
class MeshBuilder;
} // namespace internal

/// In 2D the third coordinate is 0.
using Point = std::array<double, 3>;

/// The name or number of a part of the boundary, or `all`, or several separated by commas. A mesh file may also name
/// faces inside the domain, and regions.
struct BoundaryName {
  BoundaryName(const char *text) : text(text) {}
  BoundaryName(std::string text, std::string origin = {}) : text(std::move(text)), origin(std::move(origin)) {}

  std::string text;
  /// Where it was written, for messages.
  std::string origin;
};

struct Domain {
  /// New nodes of the boundary go to the zero set of a formula in the coordinates.
  struct CurvedBoundary {
    BoundaryName boundary;
    Formula level;
  };
  enum class Shape {
    box,     ///< boundaries left, right, bottom, top and, in 3D, front, back
    ball,    ///< about the origin, with a curved boundary
    l_shape, ///< (-1,1)^2 without x > 0, y < 0; in 3D times (-1,1). A box's boundaries, and notch.
    file     ///< a Gmsh mesh, with its physical names and numbers
  };

  int dimension = 2;
  Shape shape = Shape::box;
  Point lower_corner = {0, 0, 0};
  Point upper_corner = {1, 1, 1};
  std::array<int, 3> subdivisions = {1, 1, 1};
  double radius = 1;
  std::filesystem::path file = {};
  std::vector<CurvedBoundary> curved_boundaries = {};
};

/// A distributed mesh of quadrilaterals or hexahedra with continuous Lagrange elements, which remembers its coarser
/// versions for multigrid. Calls that change it are collective. Problems made on it outlive refinement unchanged.
///
/// A field with n components has n consecutive entries for each owned node. Entries of hanging nodes are kept at 0;
/// the field's values there follow from their neighbours.
class Mesh {
public:
  struct Options {
    /// 1 or 2.
    int degree = 1;
    /// Allows refine(marked). Uniform meshes are built much faster without it.
    bool is_adaptive = false;
    /// The mesh works on a duplicate, so the caller may go on using it, or free it.
    MPI_Comm communicator = MPI_COMM_WORLD;
  };

  explicit Mesh(const Domain &domain) : Mesh(domain, Options()) {}
  Mesh(const Domain &domain, const Options &options);
  Mesh(Mesh &&) noexcept;
  Mesh &operator=(Mesh &&) noexcept;
  ~Mesh();

  void refine();
  /// Refines the marked ones of this rank's cells, unless they have been halved 29 times in 2D or 18 in 3D.
  void refine(const std::vector<bool> &marked);
  /// The number of refinements of the domain so far. It starts below 0 if a box's subdivisions can be halved.
  int refinements() const;

  int dimension() const;
  /// Over all ranks, hanging nodes included.
  std::size_t n_nodes() const;
  /// The positions of the owned nodes.
  std::vector<Point> nodes() const;
  const Communicator &communicator() const;
  /// Interpolates a field from the mesh as it was before the last refinement.
  Vector interpolate_from_coarser(const Vector &field, int n_components) const;

  /// @cond
  const std::shared_ptr<const internal::Level> &level() const;
  const internal::MeshBuilder &builder() const { return *builder_; }
  /// @endcond

private:
  std::unique_ptr<internal::MeshBuilder> builder_;
};

} // namespace wsm
