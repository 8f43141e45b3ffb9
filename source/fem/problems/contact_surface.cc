#include "fem/problems/contact_surface.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/problems/nodal_data.h"

namespace wsm::internal {
namespace {

/// The penetration, its gradient and its Hessian.
Evaluator penetration(const Formula &distance, int dim) {
  const std::vector<std::string> axes = coordinate_names(dim);
  std::vector<Formula> outputs = {-distance};
  for (const std::string &axis : axes)
    outputs.push_back(outputs[0].derivative(axis));
  for (int k = 0; k < dim * dim; ++k)
    outputs.push_back(outputs[1 + k / dim].derivative(axes[k % dim]));
  return {outputs, axes};
}

} // namespace

ContactSurface::ContactSurface(const Level &level, const Energy::Contact &contact, const Bounds &bounds)
    : level_(level), contact_(contact), evaluator_(penetration(contact.distance, level.dimension)),
      areas_(lumped_mass(level, contact.boundary)) {
  const int dim = level.dimension;
  const std::vector<bool> is_on = level.nodes_on(contact.boundary);
  level.communicator().together([&] {
    for (int node = 0; node < level.n_owned(); ++node) {
      if (!is_on[node] || level.is_hanging[node])
        continue;
      const Point position = level.position(node);
      Point held = {};
      bool is_held = true;
      for (int d = 0; d < dim; ++d) {
        const std::size_t i = static_cast<std::size_t>(node) * dim + d;
        held[d] = bounds.prescribed[i] ? bounds.lower[i] : 0;
        is_held &= bounds.prescribed[i] != 0;
        length_ = std::max(length_, std::abs(position[d]));
      }
      const double depth = evaluate(node, held.data()).g;
      if (std::isnan(depth))
        throw Error(text(contact.name, " is not a number (NaN) at the node ", level.describe(position),
                         ". Make the formula defined along the whole contact boundary."));
      if (is_held && depth > 1e-12 * level.extent)
        throw Error(text(contact.name, " is ", -depth, " at the node ", level.describe(position),
                         ", which boundary values hold inside the obstacle. Move the obstacle, or free that node."));
      if (!is_held)
        nodes_.push_back(node);
    }
  });
  length_ = level.communicator().max(length_) + 4 * level.extent;
}

NodalConstraints::Value ContactSurface::evaluate(int node, const double *displacement) const {
  const int dim = level_.dimension;
  Point point = level_.position(node);
  NodalConstraints::Value value;
  std::array<const double *, 3> inputs = {};
  std::array<double *, 13> outputs = {&value.g};
  for (int d = 0; d < dim; ++d) {
    inputs[d] = &(point[d] += displacement[d]);
    outputs[1 + d] = &value.gradient[d];
    for (int e = 0; e < dim; ++e)
      outputs[1 + dim + d * dim + e] = &value.hessian[d][e];
  }
  evaluator_.evaluate(1, inputs.data(), outputs.data());
  return value;
}

NodalConstraints ContactSurface::constraints() const {
  NodalConstraints constraints;
  constraints.n_components = level_.dimension;
  for (const int node : nodes_)
    constraints.first_entries.push_back(node * constraints.n_components);
  constraints.evaluate = [this](std::size_t k, const double *entries) { return evaluate(nodes_[k], entries); };
  constraints.length = length_;
  return constraints;
}

// The gradient's length makes the force independent of how the distance formula is scaled.
Covector ContactSurface::forces(const Summary &summary) const {
  Covector forces(level_.n_owned());
  for (std::size_t k = 0; k < summary.nodal_multipliers.size(); ++k)
    if (summary.nodal_multipliers[k] > 0) {
      const auto value =
          evaluate(nodes_[k], summary.solution.data() + static_cast<std::size_t>(nodes_[k]) * level_.dimension);
      forces[nodes_[k]] = summary.nodal_multipliers[k] * Eigen::Vector3d(value.gradient.data()).norm();
    }
  return forces;
}

Vector ContactSurface::gaps(const Vector &u) const {
  const std::vector<double> local = level_.expand(u.data(), level_.dimension);
  const std::vector<bool> is_on = level_.nodes_on(contact_.boundary);
  Vector gaps(level_.n_owned(), std::numeric_limits<double>::quiet_NaN());
  for (int node = 0; node < level_.n_owned(); ++node)
    if (is_on[node])
      gaps[node] = -evaluate(node, &local[static_cast<std::size_t>(node) * level_.dimension]).g;
  return gaps;
}

void ContactSurface::add_fields(const Summary &summary, std::vector<NodalField> &fields) const {
  const Vector gap = gaps(summary.solution), pressure = per_mass(forces(summary), areas_);
  Vector active(gap.size());
  view(active) = (view(pressure).array() > 0 || view(gap).array() <= 1e-13 * length_).cast<double>();
  fields.push_back({"gap", 1, gap.values()});
  fields.push_back(nodal_field(level_, "contact_pressure", pressure));
  fields.push_back(nodal_field(level_, "active_set", active));
}

double ContactSurface::total_force(const Summary &summary) const {
  return level_.communicator().sum(view(forces(summary)).sum());
}

void ContactSurface::add_figures(const Summary &summary, Figures &figures) const {
  const Communicator &communicator = level_.communicator();
  figures["contact_force"] = total_force(summary);
  figures["peak_pressure"] = max_norm(per_mass(forces(summary), areas_), communicator);
  if (!level_.is_adaptive && level_.degree == 1)
    return;

  const int dim = level_.dimension;
  const Vector gap = gaps(summary.solution);
  double deepest = 0;
  for (int node = 0; node < level_.n_owned(); ++node)
    deepest = std::max(deepest, level_.is_hanging[node] ? -gap[node] : 0);
  figures["max_violation_hanging"] = communicator.max(deepest);

  std::vector<std::string> names;
  std::map<std::string, Formula> displaced;
  for (const std::string &axis : coordinate_names(dim))
    displaced[axis] = Formula::variable(axis) + Formula::variable(names.emplace_back("d_" + axis));
  const Integral depth(level_, formula_density(-contact_.distance.substitute(displaced), dim, names),
                       contact_.boundary);
  figures["max_violation_between_nodes"] = depth.maximum(components(level_.expand(summary.solution.data(), dim), dim));
}

} // namespace wsm::internal
