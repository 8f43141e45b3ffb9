#pragma once

#include <wsm/fem/field_problem.h>

namespace wsm {

/// Minimise an integral of a field and its gradient: obstacle and contact problems.
/// In constraints, a scalar field is called u.
struct Energy : FieldData {
  struct BoundaryDensity {
    BoundaryName boundary;
    DensityPointer density;
  };
  /// No node of the boundary may enter a rigid body: distance(x + u(x)) >= 0.
  struct Contact {
    BoundaryName boundary;
    /// In the coordinates, positive outside the body.
    Formula distance;
    /// Appears in messages.
    std::string name = "the obstacle's distance";
  };
  struct Output {
    std::string name;
    DensityPointer density;
  };

  /// Its fields are the components of the optimised field: one, or one for each axis.
  DensityPointer density;
  std::vector<BoundaryDensity> boundary_densities = {};
  /// The rest of the boundary is natural.
  std::vector<BoundaryValue> boundary_values = {};
  /// For a scalar field.
  SpatialFunction lower_bound = -infinity;
  SpatialFunction upper_bound = infinity;
  /// For a displacement.
  std::optional<Contact> contact = {};
  /// Further output fields, such as a stress, averaged to the nodes.
  std::vector<Output> outputs = {};
};

/// Throws Error, on every rank, if the data contradict each other or are not numbers on this mesh.
std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Energy &energy);

} // namespace wsm
