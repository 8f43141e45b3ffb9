#include <wsm/fem/control.h>
#include <wsm/study/field_program.h>

namespace {

class SemilinearControl {
public:
  explicit SemilinearControl(wsm::Parameters &parameters)
      : diffusion_(
            parameters.declare("Problem/Diffusion", "1",
                               "k in the state equation -div(k grad u) + r(u) = q + f. Positive; in x, y, z and u.")),
        reaction_(parameters.declare("Problem/Reaction", "0",
                                     "r, in x, y, z and u. With ux, uy or uz it is convection too.")),
        source_(parameters.declare("Problem/Source", "0", "f, in x, y, z.")),
        boundary_values_(
            parameters.declare("Problem/Boundary values", "all: 0",
                               "Of the state, as in `left: 0; top: sin(x)`, or `none`. The rest is insulated.")),
        cost_(parameters.declare("Problem/Cost density", "",
                                 "The integrand, in x, y, z, u, q and their derivatives ux, qx and so on. Required.")),
        control_lower_(parameters.declare("Problem/Control lower bound", "-inf", "On q at every node.")),
        control_upper_(parameters.declare("Problem/Control upper bound", "inf", "On q at every node.")),
        state_lower_(parameters.declare("Problem/State lower bound", "-inf", "On u at every node.")),
        state_upper_(parameters.declare("Problem/State upper bound", "inf", "On u at every node.")),
        state_guess_(parameters.declare("Problem/State initial guess", "",
                                        "Where Newton's method for u starts. If empty, at the boundary values, "
                                        "extended smoothly, or at 0 if there are none.")),
        solver_(parameters), data_(parameters, {"u", "q"}) {}

  wsm::FieldModel operator()(const wsm::Definitions &definitions, int dim) const {
    const wsm::Scope scope = definitions.read(wsm::variable_names(dim, {"u", "q"}));
    const wsm::Scope of_state = narrow(scope, wsm::variable_names(dim, {"u"}));
    const wsm::Formula diffusion = diffusion_.formula(of_state);
    const wsm::Formula source = source_.formula(narrow(scope, wsm::coordinate_names(dim)));

    using wsm::Formula;
    Formula weak_form = (reaction_.formula(of_state) - Formula::variable("q") - source) * Formula::variable("p");
    for (const std::string &axis : wsm::coordinate_names(dim))
      weak_form = weak_form + diffusion * Formula::variable("u" + axis) * Formula::variable("p" + axis);

    wsm::Control control;
    control.state_equation = wsm::formula_density(weak_form, dim, {"u", "q", "p"},
                                                  reaction_.place() + ", Problem/Diffusion or Problem/Source");
    control.boundary_values = wsm::read_boundary_values(boundary_values_, scope, dim, 1);
    control.cost = wsm::read_density(cost_, scope, dim, {"u", "q"});
    control.control_lower_bound = wsm::read_bound(control_lower_, scope, dim, -wsm::infinity);
    control.control_upper_bound = wsm::read_bound(control_upper_, scope, dim, wsm::infinity);
    control.state_lower_bound = wsm::read_bound(state_lower_, scope, dim, -wsm::infinity);
    control.state_upper_bound = wsm::read_bound(state_upper_, scope, dim, wsm::infinity);
    if (!state_guess_.empty())
      control.state_initial_guess = wsm::read_function(state_guess_, scope, dim);
    control.state_solver = solver_.read();
    data_.read(scope, dim, control);
    return {scope,
            [control, diffusion, key = diffusion_](const wsm::Mesh &mesh) {
              require_between(key, diffusion, 0, wsm::infinity, mesh);
              return make_problem(mesh, control);
            },
            1,
            {{"u", "state"}, {"q", "control"}, {"adjoint", "adjoint"}, {"active_set", "active_set"}}};
  }

private:
  wsm::Parameter diffusion_, reaction_, source_, boundary_values_, cost_;
  wsm::Parameter control_lower_, control_upper_, state_lower_, state_upper_, state_guess_;
  wsm::StateSolverParameter solver_;
  wsm::FieldDataParameters data_;
};

} // namespace

int main(int argc, char **argv) {
  return wsm::run_field_program(argc, argv,
                                {"wsm-control", "Finds the optimal control of a semilinear elliptic equation."},
                                [](wsm::Parameters &parameters) { return SemilinearControl(parameters); });
}
