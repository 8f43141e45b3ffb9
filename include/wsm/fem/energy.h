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
    /// In the coordinates, positive outside the body. The arguments of a `min` are several bodies.
    Formula distance;
    /// Appears in messages.
    std::string name = "the obstacle's distance";
  };
  struct Output {
    std::string name;
    DensityPointer density;
  };

  /// What the results and safeguards for a displacement should know of the densities.
  struct Solid {
    /// They include the circumference 2 pi x. The nodes with x = 0 then stay on the axis.
    bool is_axisymmetric = false;
    /// They are defined only where det(1 + grad u) > 0. Starts are then chosen so, and pressures are on deformed areas.
    bool has_large_strain = false;
    /// For large strains: a term that is summed over the cells' nodes, and is 0 unless a cell is about to invert there.
    DensityPointer barrier = nullptr;
    /// In 2D, a formula for the extent across the plane that pressures refer to. 1 if there is none.
    DensityPointer width = nullptr;
    /// Lame's lambda / mu, by which locking is judged. Without it, that is not looked for.
    std::optional<Formula> lame_ratio = {};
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
  Solid solid = {};
};

/// Throws Error, on every rank, if the data contradict each other or are not numbers on this mesh.
std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Energy &energy);

} // namespace wsm
