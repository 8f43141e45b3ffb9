#include "fem/problems/elastic_body.h"

namespace wsm::internal {

ElasticBody::ElasticBody(const Mesh &mesh, Model model, const Energy &energy) : ModelProblem(mesh, std::move(model)) {
  if (energy.contact)
    surface_.emplace(*level_, *energy.contact, pointwise_.bounds());
  if (!quadratic_)
    return;
  QuadraticObjective &quadratic = *quadratic_;
  const Vector at_rest(variables_.space(0).n_owned());
  small_strain_.emplace(
      variables_.space(0), pointwise_.bounds(), ElasticBody::nodal_constraints(),
      [&] { return quadratic.matrix(at_rest); }, [&] { return quadratic.at(at_rest).derivative; });
  for (const Covector &rotation : small_strain_->held_rotations())
    hold_at_zero(rotation, "the hold on a free rotation");
}

PointwiseConstraints ElasticBody::pointwise_constraints() const {
  return Problem::pointwise_constraints(); // NOLINT(bugprone-parent-virtual-call): it converts the nodal constraints
}

std::vector<std::string> ElasticBody::warnings_about(const Summary &summary) {
  std::vector<std::string> warnings;
  const Vector &u = summary.solution;
  if (small_strain_) {
    const auto n_held = static_cast<std::ptrdiff_t>(small_strain_->held_rotations().size());
    warnings = small_strain_->warnings(u, {summary.multipliers.end() - n_held, summary.multipliers.end()},
                                       surface_ ? surface_->total_force(summary) : 0);
  }
  if (surface_)
    if (auto warning =
            surface_->facet_warning(summary, [&] { return space().pairing(hessian(u, {}, {})->apply(u), u); }))
      warnings.push_back(std::move(*warning));
  return warnings;
}

std::vector<NodalField> ElasticBody::output_fields(const Summary &summary) {
  std::vector<NodalField> fields = ModelProblem::output_fields(summary);
  if (surface_)
    surface_->add_fields(summary, fields);
  return fields;
}

Figures ElasticBody::figures(const Summary &summary) {
  Figures figures;
  if (surface_)
    surface_->add_figures(summary, figures);
  return figures;
}

} // namespace wsm::internal
