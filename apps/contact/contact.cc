#include <wsm/fem/energy.h>
#include <wsm/study/field_program.h>

namespace {

using wsm::Formula;

/// Hooke's law for the displacement fields `a`, `b` and `c`. In 2D the strains along z are zero.
class Material {
public:
  Material(const Formula &modulus, const Formula &ratio, int dim) : fields_({"a", "b", "c"}) {
    fields_.resize(dim);
    scope_.variables = wsm::variable_names(dim, fields_);
    scope_.definitions = {{"E", modulus}, {"nu", ratio}};
    if (dim == 2)
      for (const char *zero : {"az", "bz", "cx", "cy", "cz"})
        scope_.definitions[zero] = 0;
    wsm::parse_definitions("mu = E/(2*(1 + nu)); lambda = 2*mu*nu/(1 - 2*nu);"
                           "shear = (ay + bx)^2 + (az + cx)^2 + (bz + cy)^2",
                           scope_);
  }

  const std::vector<std::string> &fields() const { return fields_; }
  Formula stored_energy() const {
    return Formula::parse("lambda/2*(ax + by + cz)^2 + mu*(ax^2 + by^2 + cz^2 + shear/2)", scope_);
  }
  Formula von_mises_stress() const {
    return Formula::parse("mu*sqrt(2*((ax - by)^2 + (by - cz)^2 + (cz - ax)^2) + 3*shear)", scope_);
  }
  /// Minus the work of a force that is given as a list.
  Formula potential(const wsm::Parameter &force, const wsm::Scope &scope) const {
    const std::vector<wsm::Parameter> entries = split_exactly(force, fields_.size(), "one for each axis");
    Formula sum;
    for (std::size_t c = 0; c < entries.size(); ++c)
      sum = sum - entries[c].formula(scope) * Formula::variable(fields_[c]);
    return sum;
  }

private:
  std::vector<std::string> fields_;
  wsm::Scope scope_;
};

class Contact {
public:
  explicit Contact(wsm::Parameters &parameters)
      : modulus_(parameters.declare("Problem/Young modulus", "1", "Positive; may vary with x, y, z.")),
        ratio_(parameters.declare("Problem/Poisson ratio", "0.3",
                                  "Between -1 and 0.5; may vary with x, y, z. In 2D the strain is plane.")),
        body_force_(parameters.declare("Problem/Body force", "", "Per volume, as in `0, -9.81`.")),
        boundary_values_(parameters.declare("Problem/Boundary values", "none",
                                            "Displacements, as in `bottom: 0, 0; left: 0, free`.")),
        tractions_(parameters.declare("Problem/Tractions", "",
                                      "Forces per area, as in `top: 0, -1`. The rest of the boundary is free.")),
        boundary_(parameters.declare("Problem/Contact boundary", "all",
                                     "The parts of the boundary that may touch the obstacle.")),
        distance_(parameters.declare(
            "Problem/Obstacle distance", "",
            "In x, y, z; positive outside the rigid body. It is evaluated at the displaced position. "
            "If empty, there is no contact.")) {}

  wsm::FieldModel operator()(const wsm::Definitions &definitions, int dim) const {
    const wsm::Scope scope = definitions.read(wsm::coordinate_names(dim));
    const Formula modulus = modulus_.formula(scope), ratio = ratio_.formula(scope);
    const Material material(modulus, ratio, dim);
    const auto density = [&](const Formula &formula, const wsm::Parameter &key) {
      return wsm::formula_density(formula, dim, material.fields(), key.place());
    };

    wsm::Energy energy;
    const Formula weight = body_force_.empty() ? 0 : material.potential(body_force_, scope);
    energy.density = density(material.stored_energy() + weight, body_force_.empty() ? modulus_ : body_force_);
    for (const auto &[boundary, traction] : wsm::read_by_boundary(tractions_))
      energy.boundary_densities.push_back({boundary, density(material.potential(traction, scope), traction)});
    energy.boundary_values = wsm::read_boundary_values(boundary_values_, scope, dim, dim);
    if (!distance_.empty() || (boundary_.is_set() && !boundary_.empty()))
      energy.contact = {{boundary_.text(), boundary_.place()}, distance_.formula(scope), distance_.place()};
    energy.outputs.push_back({"von_mises_stress", density(material.von_mises_stress(), modulus_)});

    std::vector<wsm::FieldModel::Field> fields = {{"u", "displacement", dim}, {"von_mises_stress", "von_mises_stress"}};
    if (energy.contact)
      fields.insert(fields.end(), {{"contact_pressure", "contact_pressure"}, {"active_set", "active_set"}});
    return {scope,
            [energy, modulus, ratio, keys = *this](const wsm::Mesh &mesh) {
              require_between(keys.modulus_, modulus, 0, wsm::infinity, mesh);
              require_between(keys.ratio_, ratio, -1, 0.5, mesh);
              return make_problem(mesh, energy);
            },
            dim, fields};
  }

private:
  wsm::Parameter modulus_, ratio_, body_force_, boundary_values_, tractions_, boundary_, distance_;
};

} // namespace

int main(int argc, char **argv) {
  return wsm::run_field_program(
      argc, argv, {"wsm-contact", "Presses a linearly elastic body against a rigid obstacle, without friction."},
      [](wsm::Parameters &parameters) { return Contact(parameters); });
}
