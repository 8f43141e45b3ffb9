#include "fem/problems/elastic_body.h"

#include "core/text.h"
#include "fem/problems/kinematics.h"
#include "fem/problems/large_strain.h"

namespace wsm::internal {

ElasticBody::ElasticBody(const Mesh &mesh, Model model, const Energy &energy)
    : ModelProblem(mesh, std::move(model)), solid_(energy.solid) {
  if (energy.contact)
    surface_.emplace(*level_, *energy.contact, solid_, pointwise_->bounds());
  if (!quadratic_)
    return;
  QuadraticObjective &quadratic = *quadratic_;
  const Vector at_rest(variables_.space(0).n_owned());
  small_strain_.emplace(
      variables_.space(0), pointwise_->bounds(), ElasticBody::nodal_constraints(), solid_.is_axisymmetric,
      [&] { return quadratic.matrix(at_rest); }, [&] { return quadratic.derivative(at_rest); });
  for (const Covector &rotation : small_strain_->held_rotations())
    hold_at_zero(rotation, "the hold on a free rotation");
}

PointwiseConstraints ElasticBody::pointwise_constraints() const {
  return Problem::pointwise_constraints(); // NOLINT(bugprone-parent-virtual-call): it converts the nodal constraints
}

Vector ElasticBody::initial_guess() {
  return solid_.has_large_strain && !has_initial_guess() ? approach_from_rest(*this) : ModelProblem::initial_guess();
}

Vector ElasticBody::start_from(const WarmStart &coarser) {
  Vector start = ModelProblem::start_from(coarser);
  return !solid_.has_large_strain || survives_repair(*this, start) ? start : approach_from_rest(*this);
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
  if (auto warning = locking_warning(*level_, solid_, u))
    warnings.push_back(std::move(*warning));
  if (solid_.barrier &&
      Integral(*level_, solid_.barrier, ShapeTable::nodes(*level_)).maximum(values_at(u).value().fields()) > 0)
    warnings.emplace_back(
        "A corner of a cell is squeezed nearly flat, and only an added stiffness keeps it from inverting. "
        "Stresses near it are wrong. Round sharp edges of the obstacle or the body, or use other cells there.");
  return warnings;
}

std::vector<NodalField> ElasticBody::output_fields(const Summary &summary) {
  std::vector<NodalField> fields = ModelProblem::output_fields(summary);
  if (surface_)
    surface_->add_fields(summary, fields);
  return fields;
}

// A figure's name is a path, in which ~ and / are written ~0 and ~1.
void ElasticBody::add_reactions(const Summary &summary, Figures &figures) const {
  const int dim = level_->dimension;
  const BoundaryValues supports(variables_, 0, model_);
  for (std::size_t k = 0; k < model_.boundary_values.size(); ++k) {
    const Model::BoundaryValue &support = model_.boundary_values[k];
    if (support.is_on_axis)
      continue;
    std::string name = support.point.empty() ? "on " : "at ";
    Point point = {};
    std::copy(support.point.begin(), support.point.end(), point.begin());
    for (const char letter : support.point.empty() ? support.boundary.text : level_->describe(point))
      name += letter == '~' ? "~0" : letter == '/' ? "~1" : std::string(1, letter);
    const int axis = variables_.find(support.component);
    double sum = 0;
    for (const int node : supports.held_nodes()[k])
      sum -= summary.bound_multipliers[static_cast<std::size_t>(node) * dim + axis];
    sum = level_->communicator().sum(sum);
    for (int d = 0; d < dim; ++d)
      figures[text("reactions/", name, '/', d)] += d == axis ? sum : 0;
  }
}

Figures ElasticBody::figures(const Summary &summary) {
  Figures figures;
  add_reactions(summary, figures);
  if (surface_)
    surface_->add_figures(summary, figures);
  return figures;
}

} // namespace wsm::internal
