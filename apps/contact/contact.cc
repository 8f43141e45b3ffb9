#include <wsm/fem/energy.h>
#include <wsm/study/field_program.h>

#include "material.h"

namespace {

using contact::Material;
using wsm::Formula;

/// Minus the work of a force that is given as a list.
Formula potential(const Material &material, const wsm::Parameter &force, const wsm::Scope &scope) {
  const std::vector<wsm::Parameter> entries = split_exactly(force, material.fields().size(), "one for each axis");
  Formula sum;
  for (std::size_t c = 0; c < entries.size(); ++c)
    sum = sum - entries[c].formula(scope) * Formula::variable(material.fields()[c]);
  return material("measure") * sum;
}

Formula least_distance(const wsm::Parameter &list, const wsm::Scope &scope) {
  const std::vector<wsm::Parameter> entries = list.split(';');
  Formula least = (entries.empty() ? list : entries[0]).formula(scope);
  for (std::size_t k = 1; k < entries.size(); ++k)
    least = Formula::parse("min(a, b)", {scope.variables, {{"a", least}, {"b", entries[k].formula(scope)}}});
  return least;
}

class Contact {
public:
  explicit Contact(wsm::Parameters &parameters)
      : geometry_(parameters.declare("Problem/Geometry", "plane strain",
                                     "In 2D: plane strain, plane stress, or axisymmetric about x = 0.")),
        material_(parameters.declare("Problem/Material", "linear", "linear, or neo-hookean for large strains.")),
        modulus_(parameters.declare("Problem/Young modulus", "1", "Positive; may vary with x, y, z.")),
        ratio_(parameters.declare("Problem/Poisson ratio", "0.3", "Between -1 and 0.5; may vary with x, y, z.")),
        body_force_(parameters.declare("Problem/Body force", "", "Per volume, as in `0, -9.81`.")),
        boundary_values_(parameters.declare("Problem/Boundary values", "none",
                                            "Displacements, as in `bottom: 0, 0; left: 0, free; at (1, 0): free, 0`.")),
        tractions_(parameters.declare("Problem/Tractions", "",
                                      "Forces per area, as in `top: 0, -1`. The rest of the boundary is free.")),
        boundary_(parameters.declare("Problem/Contact boundary", "all",
                                     "The parts of the boundary that may touch the obstacle.")),
        distance_(parameters.declare(
            "Problem/Obstacle distance", "",
            "In x, y, z; positive outside the rigid body. It is evaluated at the displaced position. "
            "A list is several obstacles. If empty, there is no contact.")) {}

  wsm::FieldModel operator()(const wsm::Definitions &definitions, int dim) const {
    const wsm::Scope scope = definitions.read(wsm::coordinate_names(dim));
    const Formula modulus = modulus_.formula(scope), ratio = ratio_.formula(scope);
    const Material::Geometry geometry = read_geometry(dim);
    const bool is_large = material_.choice({"linear", "neo-hookean"}) != "linear";
    const Material material(modulus, ratio, geometry, is_large);
    const auto density = [&](const Formula &formula, const wsm::Parameter &key) {
      return wsm::formula_density(formula, dim, material.fields(), key.place());
    };

    wsm::Energy energy;
    const Formula weight = body_force_.empty() ? 0 : potential(material, body_force_, scope);
    energy.density = density(material("measure*energy") + weight, body_force_.empty() ? modulus_ : body_force_);
    for (const auto &[boundary, traction] : wsm::read_by_boundary(tractions_))
      energy.boundary_densities.push_back({boundary, density(potential(material, traction, scope), traction)});
    energy.boundary_values = wsm::read_boundary_values(boundary_values_, scope, dim, dim);
    if (!distance_.empty() || (boundary_.is_set() && !boundary_.empty()))
      energy.contact = {{boundary_.text(), boundary_.place()}, least_distance(distance_, scope), distance_.place()};
    energy.solid = {geometry == Material::Geometry::axisymmetric, is_large,
                    is_large ? density(material("measure*barrier"), material_) : nullptr,
                    dim == 2 ? density(material("width"), geometry_) : nullptr, material("lame_ratio")};

    std::vector<wsm::FieldModel::Field> fields = {{"u", "displacement", dim}};
    for (const std::string &name : material.stress_names()) {
      energy.outputs.push_back({name, density(material(name), modulus_)});
      fields.push_back({name, name});
    }
    if (energy.contact)
      fields.insert(fields.end(), {{"contact_pressure", "contact_pressure"}, {"active_set", "active_set"}});
    return {scope,
            [energy, modulus, ratio, keys = *this](const wsm::Mesh &mesh) {
              require_between(keys.modulus_, modulus, 0, wsm::infinity, mesh);
              require_between(keys.ratio_, ratio, -1, 0.5, mesh);
              // With lambda < 0 the neo-Hookean energy has no minimum.
              if (energy.solid.has_large_strain)
                require_between(keys.ratio_, ratio, -1e-12, 0.5, mesh);
              return make_problem(mesh, energy);
            },
            dim, fields};
  }

private:
  Material::Geometry read_geometry(int dim) const {
    const std::string choice = geometry_.choice({"plane strain", "plane stress", "axisymmetric"});
    if (dim == 3 && choice != "plane strain")
      geometry_.fail("'" + choice + "' is for two dimensions. Leave the key out, or set Dimension to 2.");
    return dim == 3                   ? Material::Geometry::solid
           : choice == "plane strain" ? Material::Geometry::plane_strain
           : choice == "plane stress" ? Material::Geometry::plane_stress
                                      : Material::Geometry::axisymmetric;
  }

  wsm::Parameter geometry_, material_, modulus_, ratio_, body_force_, boundary_values_, tractions_, boundary_,
      distance_;
};

} // namespace

int main(int argc, char **argv) {
  return wsm::run_field_program(argc, argv,
                                {"wsm-contact", "Presses an elastic body against rigid obstacles, without friction."},
                                [](wsm::Parameters &parameters) { return Contact(parameters); });
}
