#include "fem/problems/energy_problem.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/problems/indicators.h"
#include "fem/problems/nodal_data.h"

namespace wsm::internal {
namespace {

int checked_components(const Mesh &mesh, const Energy &energy) {
  if (!energy.density)
    throw Error("The energy has no density.");
  const int n = energy.density->n_fields();
  const bool has_bounds = energy.lower_bound.constant() != -infinity || energy.upper_bound.constant() != infinity;
  if (n != 1 && n != mesh.dimension())
    throw Error(text("The energy's density has ", n, " fields, but needs one, or one for each axis."));
  if (n == 1 ? energy.contact.has_value() : has_bounds || energy.exact_solution)
    throw Error("Bounds and an exact solution need a scalar field, and contact needs a displacement.");
  const auto require_fields = [n](const DensityPointer &density) {
    if (!density || density->n_fields() > n)
      throw Error("A boundary or output density is missing, or has more fields than the energy's density.");
  };
  for (const auto &boundary : energy.boundary_densities)
    require_fields(boundary.density);
  for (const auto &output : energy.outputs)
    require_fields(output.density);
  return n;
}

} // namespace

EnergyProblem::EnergyProblem(const Mesh &mesh, const Energy &energy)
    : ComposedProblem(mesh, energy, checked_components(mesh, energy), {"u"}), energy_(energy) {
  add_objective_term(std::make_unique<Integral>(*level_, energy.density));
  for (const auto &[boundary, density] : energy.boundary_densities)
    add_objective_term(
        std::make_unique<Integral>(*level_, density, level_->places->select(boundary, Places::Kind::faces)));
  bounds_ = prescribe(*level_, n_components_, energy.boundary_values);
  if (n_components_ == 1)
    add_bounds(*level_, energy.lower_bound, energy.upper_bound, bounds_);
  if (energy.contact)
    surface_.emplace(*level_, *energy.contact, bounds_);
  is_energy_quadratic_ = objective_degree().value_or(3) <= 2;
  traits_ = {true, is_energy_quadratic_ && are_constraints_linear()};
  if (n_components_ > 1 && is_energy_quadratic_) {
    const auto at_rest = [this]() -> const Expansion & { return quadratic_at(Vector(space_.n_owned())); };
    small_strain_.emplace(
        space_, bounds_, nodal_constraints(), [&] { return at_rest().hessian; }, [&] { return at_rest().derivative; });
  }
}

std::vector<Constraint> EnergyProblem::constraints() const {
  std::vector<Constraint> listed = ComposedProblem::constraints();
  for (std::size_t k = 0; small_strain_ && k < small_strain_->held_rotations().size(); ++k)
    listed.push_back({static_cast<std::int64_t>(listed.size()), 0, 0, true, "the hold on a free rotation"});
  return listed;
}

const Covector *EnergyProblem::held_rotation(const Constraint &constraint) const {
  const auto id = static_cast<std::size_t>(constraint.id);
  return id < n_listed() ? nullptr : &small_strain_->held_rotations().at(id - n_listed());
}

std::vector<double> EnergyProblem::constraint_values(const Vector &u, const std::vector<Constraint> &constraints) {
  return values_with_own(u, constraints,
                         [&](const Constraint &hold) { return view(*held_rotation(hold)).dot(view(u)); });
}

Covector EnergyProblem::constraint_derivative(const Vector &u, const Constraint &constraint) {
  const Covector *rotation = held_rotation(constraint);
  return rotation ? *rotation : ComposedProblem::constraint_derivative(u, constraint);
}

std::vector<std::string> EnergyProblem::warnings_about(const Summary &summary) {
  std::vector<std::string> warnings;
  if (small_strain_) {
    const std::vector<double> torques(summary.multipliers.begin() + static_cast<std::ptrdiff_t>(n_listed()),
                                      summary.multipliers.end());
    warnings = small_strain_->warnings(summary.solution, torques, surface_ ? surface_->total_force(summary) : 0);
  }
  const Vector &u = summary.solution;
  if (surface_)
    if (auto warning =
            surface_->facet_warning(summary, [&] { return space_.pairing(hessian(u, {}, {})->apply(u), u); }))
      warnings.push_back(std::move(*warning));
  return warnings;
}

void EnergyProblem::with_fields(const Vector &u, const std::function<void(const Fields &)> &work) {
  work(components(level_->expand(u.data(), n_components_), n_components_));
}

EnergyProblem::Expansion EnergyProblem::expand(const Vector &u, const Weights &weights, int orders) {
  Expansion result;
  std::vector<double> local(orders & first ? static_cast<std::size_t>(level_->n_local()) * n_components_ : 0);
  std::optional<Matrix> matrix;
  Assembly assembly;
  assembly.value = orders & value ? &result.value : nullptr;
  assembly.derivative = orders & first ? &local : nullptr;
  assembly.hessian = orders & second ? &matrix.emplace(level_->assembly_grid, n_components_) : nullptr;
  assembly.n_derived = assembly.block.count = n_components_;
  with_fields(u, [&](const Fields &fields) { assemble(fields, weights, assembly); });
  if (orders & value)
    result.value = space_.communicator().sum(result.value);
  if (orders & first)
    result.derivative = level_->condense(std::move(local), n_components_);
  if (matrix)
    result.hessian = level_->condense(std::move(*matrix));
  return result;
}

const EnergyProblem::Expansion &EnergyProblem::quadratic_at(const Vector &u) {
  const Communicator &communicator = space_.communicator();
  if (at_centre_.hessian && !communicator.any(u.values() != latest_.values()))
    return at_latest_;
  latest_ = u;
  Vector offset = u;
  // Far from the centre the matrix's rounding errors would show, and so would those of a far larger value.
  if (at_centre_.hessian && max_norm(offset.add(-1, centre_), communicator) <= 0.01 * max_norm(u, communicator)) {
    at_latest_.derivative = *at_centre_.hessian * offset;
    at_latest_.derivative.add(1, at_centre_.derivative);
    at_latest_.value =
        at_centre_.value +
        communicator.sum((view(at_centre_.derivative) + view(at_latest_.derivative)).dot(view(offset))) / 2;
    if (std::abs(at_latest_.value) >= 0.01 * std::abs(at_centre_.value))
      return at_latest_;
  }
  const std::shared_ptr<const Matrix> matrix = at_centre_.hessian;
  at_centre_ = expand(centre_ = u, objective_weights(), value | first | (matrix ? 0 : second));
  if (matrix)
    at_centre_.hessian = matrix;
  return at_latest_ = at_centre_;
}

double EnergyProblem::objective(const Vector &u) {
  if (is_energy_quadratic_)
    return quadratic_at(u).value;
  if (space_.communicator().any(u.values() != latest_.values()))
    at_latest_ = expand(latest_ = u, objective_weights(), value);
  return at_latest_.value;
}

Covector EnergyProblem::derivative(const Vector &u) {
  if (is_energy_quadratic_)
    return quadratic_at(u).derivative;
  return weighted_derivative(u, objective_weights());
}

Covector EnergyProblem::weighted_derivative(const Vector &u, const Weights &weights) {
  return expand(u, weights, first).derivative;
}

std::unique_ptr<BilinearForm> EnergyProblem::hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                     const std::vector<double> &multipliers) {
  return compose_hessian(u, constraints, multipliers, [&](const Weights &weights) {
    const bool is_known = is_energy_quadratic_ && weights == objective_weights();
    return space_.form(is_known ? quadratic_at(u).hessian : expand(u, weights, second).hessian);
  });
}

Vector EnergyProblem::start_from(const WarmStart &coarser) {
  return settle(coarser, bounds_);
}

void EnergyProblem::explain_failure(const Vector &u) {
  with_fields(u, [&](const Fields &fields) { explain_terms(fields); });
}

Covector EnergyProblem::bound_forces(const Summary &summary) const {
  Covector forces = summary.bound_multipliers;
  for (std::size_t i = 0; i < forces.size(); ++i)
    forces[i] = bounds_.prescribed[i] ? 0 : std::abs(forces[i]);
  return forces;
}

std::vector<NodalField> EnergyProblem::output_fields(const Summary &summary) {
  const Level &level = *level_;
  const Vector &u = summary.solution;
  std::vector<NodalField> fields = {
      nodal_field(level, n_components_ == 1 ? "solution" : "displacement", u, n_components_)};
  if (n_components_ == 1) {
    add_bound_fields(level, "", energy_.lower_bound, energy_.upper_bound, fields);
    fields.push_back(nodal_field(level, "multiplier", per_mass(bound_forces(summary), space_.lumped_mass())));
    Vector active = contact_of(u, bounds_);
    view(active) = view(active).cwiseAbs();
    fields.push_back(nodal_field(level, "active_set", active));
  }
  if (surface_)
    surface_->add_fields(summary, fields);
  for (const Energy::Output &output : energy_.outputs)
    with_fields(u, [&](const Fields &values) {
      fields.push_back(nodal_field(level, output.name,
                                   per_mass(Integral(level, output.density).moments(values), space_.lumped_mass())));
    });
  return fields;
}

Figures EnergyProblem::figures(const Summary &summary) {
  Figures figures;
  if (surface_)
    surface_->add_figures(summary, figures);
  if (n_components_ > 1)
    return figures;
  const Covector forces = bound_forces(summary);
  figures["contact_force"] = space_.communicator().sum(view(forces).sum());
  figures["peak_pressure"] = max_norm(per_mass(forces, space_.lumped_mass()), space_.communicator());
  if (energy_.exact_solution)
    add_errors(*level_, summary.solution, *energy_.exact_solution, figures);
  add_violations_off_nodes(*level_, summary.solution, energy_.lower_bound, energy_.upper_bound, figures);
  return figures;
}

std::vector<double> EnergyProblem::error_indicators(const Vector &u) {
  std::vector<double> indicators = recovery_indicators(space_, u, n_components_);
  if (n_components_ == 1)
    account_for_contact(*level_, u, bounds_, energy_.lower_bound, energy_.upper_bound, indicators);
  return indicators;
}

} // namespace wsm::internal

namespace wsm {

std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Energy &energy) {
  return std::make_unique<internal::EnergyProblem>(mesh, energy);
}

} // namespace wsm
