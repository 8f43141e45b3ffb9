#pragma once

#include <wsm/fem/density.h>

namespace contact {

/// An isotropic elastic law as formulas in the displacement's components `a`, `b` and `c`.
class Material {
public:
  enum class Geometry { solid, plane_strain, plane_stress, axisymmetric };

  Material(const wsm::Formula &modulus, const wsm::Formula &ratio, Geometry geometry, bool is_neo_hookean);

  const std::vector<std::string> &fields() const { return fields_; }
  /// For a formula in:
  /// - `energy`, for a unit of undeformed volume, and `barrier`, which keeps a cell's corners from inverting;
  /// - `measure`, that volume for a unit of the mesh's, and `width`, the deformed extent across the plane;
  /// - the true stresses `stress_xx` to `stress_yz` and `von_mises_stress`; and `lame_ratio`.
  wsm::Formula operator()(const std::string &formula) const { return wsm::Formula::parse(formula, scope_); }
  std::vector<std::string> stress_names() const;

private:
  void define(const std::string &definitions) { wsm::parse_definitions(definitions, scope_); }
  void define_plane(Geometry geometry, bool is_neo_hookean);
  void define_linear();
  void define_neo_hookean();

  std::vector<std::string> fields_;
  wsm::Scope scope_;
};

} // namespace contact
