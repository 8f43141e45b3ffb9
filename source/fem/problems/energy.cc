#include <wsm/fem/energy.h>

#include "core/algebra.h"
#include "core/text.h"
#include "fem/problems/elastic_body.h"
#include "fem/problems/field_data.h"
#include "fem/spaces/nodal_data.h"

namespace wsm {
namespace internal {
namespace {

void require_valid(const Energy &energy, int dimension) {
  if (!energy.density)
    throw Error("The energy has no density.");
  const int n = energy.density->n_fields();
  const bool has_bounds = energy.lower_bound.constant() != -infinity || energy.upper_bound.constant() != infinity;
  if (n != 1 && n != dimension)
    throw Error(text("The energy's density has ", n, " fields, but needs one, or one for each axis."));
  if (n == 1 ? energy.contact.has_value() : has_bounds || energy.exact_solution)
    throw Error("Bounds and an exact solution need a scalar field, and contact needs a displacement.");
  if (energy.solid.is_axisymmetric && n != 2)
    throw Error("An axisymmetric body needs a displacement in two dimensions.");
  const auto require_fields = [n](const DensityPointer &density) {
    if (!density || density->n_fields() > n)
      throw Error("A boundary or output density is missing, or has more fields than the energy's density.");
  };
  for (const auto &boundary : energy.boundary_densities)
    require_fields(boundary.density);
  for (const auto &output : energy.outputs)
    require_fields(output.density);
}

Model translate(const Energy &energy, int dimension) {
  require_valid(energy, dimension);
  const int n = energy.density->n_fields();
  const Model::Field field{n == 1 ? "solution" : "displacement", n};
  Model model = model_of(energy, field, dimension, {"u"}, field.components());
  model.objective.terms = {{energy.density, field.components()}};
  for (const auto &[boundary, density] : energy.boundary_densities)
    model.objective.terms.emplace_back(Model::Term{density, field.components(), boundary}).is_on_faces = true;
  add_boundary_values(model, field, energy.boundary_values);
  if (energy.solid.is_axisymmetric)
    model.boundary_values.push_back({field.components()[0], {"axis"}, {0.0, "The axisymmetric geometry"}, {}, true});
  if (energy.solid.barrier)
    model.objective.terms.emplace_back(Model::Term{energy.solid.barrier, field.components()}).is_at_nodes = true;
  add_bounds(model, field.name, energy.lower_bound, energy.upper_bound, "the bound", "multiplier");
  return model;
}

/// Adds the results of a scalar Energy: its bounds, and their forces without a sign.
class WithObstacleResults : public ModelProblem {
public:
  WithObstacleResults(const Mesh &mesh, Model model, const Energy &energy)
      : ModelProblem(mesh, std::move(model)), lower_(energy.lower_bound), upper_(energy.upper_bound) {}

  std::vector<NodalField> output_fields(const Summary &summary) override {
    std::vector<NodalField> fields = {nodal_field(*level_, "solution", summary.solution)};
    add_bound_fields(*level_, "", lower_, upper_, fields);
    fields.push_back(nodal_field(*level_, "multiplier", per_mass(bound_forces(summary), mass())));
    const Vector contact = contact_of(summary.solution, pointwise_->bounds());
    fields.push_back(nodal_field(*level_, "active_set", Vector(to_vector(view(contact).cwiseAbs()))));
    return fields;
  }

  Figures figures(const Summary &summary) override {
    Figures figures = ModelProblem::figures(summary);
    const Covector forces = bound_forces(summary);
    figures["contact_force"] = space().communicator().sum(view(forces).sum());
    figures["peak_pressure"] =
        max_norm(averaged_at_level_changes(*level_, nullptr, per_mass(forces, mass())), space().communicator());
    return figures;
  }

private:
  const Covector &mass() const { return variables_.support(0).mass(); }
  Covector bound_forces(const Summary &summary) const {
    Covector forces = summary.bound_multipliers;
    for (std::size_t i = 0; i < forces.size(); ++i)
      forces[i] = pointwise_->bounds().prescribed[i] ? 0 : std::abs(forces[i]);
    return forces;
  }

  SpatialFunction lower_, upper_;
};

/// Adds an Energy's further outputs.
template <class Base>
class WithOutputs final : public Base {
public:
  WithOutputs(const Mesh &mesh, const Energy &energy)
      : Base(mesh, translate(energy, mesh.dimension()), energy), outputs_(energy.outputs) {}

  std::vector<NodalField> output_fields(const Summary &summary) override {
    std::vector<NodalField> fields = Base::output_fields(summary);
    const Level &level = *this->level_;
    for (const auto &[name, density] : outputs_) {
      const Covector moments = Integral(level, density).moments(this->values_at(summary.solution).value().fields());
      fields.push_back(nodal_field(level, name, per_mass(moments, this->variables_.support(0).mass())));
    }
    return fields;
  }

private:
  std::vector<Energy::Output> outputs_;
};

} // namespace
} // namespace internal

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Energy &energy) {
  using namespace internal;
  if (energy.density && energy.density->n_fields() > 1)
    return std::make_unique<WithOutputs<ElasticBody>>(mesh, energy);
  return std::make_unique<WithOutputs<WithObstacleResults>>(mesh, energy);
}

} // namespace wsm
