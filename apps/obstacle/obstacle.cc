#include <wsm/fem/energy.h>
#include <wsm/study/field_program.h>

namespace {

class Obstacle {
public:
  explicit Obstacle(wsm::Parameters &parameters)
      : density_(parameters.declare("Problem/Energy density", "",
                                    "The integrand, in x, y, z, u and its derivatives ux, uy, uz. Required.")),
        boundary_densities_(parameters.declare("Problem/Boundary energy density", "",
                                               "Integrands on parts of the boundary, as in `top: -2*u; 10: u^2`.")),
        lower_bound_(parameters.declare("Problem/Lower bound", "-inf", "The obstacle below u, imposed at the nodes.")),
        upper_bound_(parameters.declare("Problem/Upper bound", "inf", "The obstacle above u, imposed at the nodes.")),
        boundary_values_(
            parameters.declare("Problem/Boundary values", "all: 0",
                               "As in `left: 0; top: sin(x)`, or `none`. The rest of the boundary is natural.")),
        data_(parameters, {"u"}) {}

  wsm::FieldModel operator()(const wsm::Definitions &definitions, int dim) const {
    const wsm::Scope scope = definitions.read(wsm::variable_names(dim, {"u"}));
    wsm::Energy energy;
    energy.density = wsm::read_density(density_, scope, dim, {"u"});
    for (const auto &[boundary, formula] : wsm::read_by_boundary(boundary_densities_))
      energy.boundary_densities.push_back({boundary, wsm::read_density(formula, scope, dim, {"u"})});
    energy.lower_bound = wsm::read_bound(lower_bound_, scope, dim, -wsm::infinity);
    energy.upper_bound = wsm::read_bound(upper_bound_, scope, dim, wsm::infinity);
    energy.boundary_values = wsm::read_boundary_values(boundary_values_, scope, dim, 1);
    data_.read(scope, dim, energy);
    return {scope,
            [energy](const wsm::Mesh &mesh) { return make_problem(mesh, energy); },
            1,
            {{"u", "solution"}, {"multiplier", "multiplier"}, {"active_set", "active_set"}}};
  }

private:
  wsm::Parameter density_, boundary_densities_, lower_bound_, upper_bound_, boundary_values_;
  wsm::FieldDataParameters data_;
};

} // namespace

int main(int argc, char **argv) {
  return wsm::run_field_program(
      argc, argv, {"wsm-obstacle", "Minimises an integral energy of a scalar field, with bounds and constraints."},
      [](wsm::Parameters &parameters) { return Obstacle(parameters); });
}
