#include <wsm/fem/control.h>

#include "fem/model/model_problem.h"
#include "fem/problems/field_data.h"
#include "fem/spaces/nodal_data.h"

namespace wsm {
namespace internal {
namespace {

/// With no boundary values and no reaction, either a constant can be added to u, or testing with p = 1 gives a
/// condition on q alone.
void require_determined_state(const Control &control) {
  const Density &weak_form = *control.state_equation;
  const int n_kinds = weak_form.dimension() + 1;
  bool conserves = true;
  for (int kind = 0; kind < n_kinds; ++kind)
    conserves &= weak_form.is_zero({2 * n_kinds, kind});
  if (control.boundary_values.empty() && (conserves || weak_form.is_zero({0})))
    throw Error(weak_form.name() + ": the state equation is singular: with no boundary values and no reaction in u, "
                                   "the control does not determine the state. Give boundary values on a part of the "
                                   "boundary, or a reaction that grows with u.");
}

Model translate(const Control &control, int dimension) {
  if (!control.state_equation || control.state_equation->n_fields() != 3 || !control.cost ||
      control.cost->n_fields() > 2)
    throw Error("A control problem needs a state equation in the fields u, q and p, and a cost in u and q.");
  require_determined_state(control);
  Model model = model_of(control, {"q"}, dimension, {"u", "q"}, {"u", "q"});
  model.states = {{"u"}};
  model.equation = {{control.state_equation, {"u", "q", "test(u)"}}};
  model.objective.terms = {{control.cost, {"u", "q"}}};
  model.state_solver = control.state_solver;
  model.centres_floating_states = false;
  if (control.state_initial_guess)
    model.initial_guess["u"] = *control.state_initial_guess;
  add_boundary_values(model, model.states[0], control.boundary_values);
  add_bounds(model, "u", control.state_lower_bound, control.state_upper_bound, "the state bound", "state_multiplier");
  add_bounds(model, "q", control.control_lower_bound, control.control_upper_bound, "the control bound",
             "control_multiplier");
  return model;
}

/// The model's results under the names that a Control has.
class WithControlNames final : public ModelProblem {
public:
  WithControlNames(const Mesh &mesh, const Control &control)
      : ModelProblem(mesh, translate(control, mesh.dimension()),
                     {"this control", "State initial guess", "Initial guess of the control"}, false),
        control_(control) {}

  std::vector<NodalField> output_fields(const Summary &summary) override {
    std::vector<NodalField> fields = ModelProblem::output_fields(summary);
    const std::map<std::string, std::string> names = {{"q", "control"}, {"u", "state"}, {"adjoint_u", "adjoint"}};
    for (NodalField &field : fields)
      field.name = names.count(field.name) > 0 ? names.at(field.name) : field.name;
    for (const char *name : {"state_multiplier", "control_multiplier", "active_set"})
      output_named(fields, name);
    add_bound_fields(*level_, "control_", control_.control_lower_bound, control_.control_upper_bound, fields);
    add_bound_fields(*level_, "state_", control_.state_lower_bound, control_.state_upper_bound, fields);
    return fields;
  }

private:
  Control control_;
};

} // namespace
} // namespace internal

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Control &control) {
  return std::make_unique<internal::WithControlNames>(mesh, control);
}

} // namespace wsm
