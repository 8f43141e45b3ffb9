#include "fem/problems/contact_surface.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/spaces/nodal_data.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// Facets that sag by this share of the elastic displacement change the force by as much, and pressures by about ten
/// times that.
constexpr double harmless_sag_share = 0.005;

/// The penetration, its gradient and its Hessian.
Evaluator penetration(const Formula &distance, int dim) {
  const std::vector<std::string> axes = coordinate_names(dim);
  std::vector<Formula> outputs = {-distance};
  for (const std::string &axis : axes)
    outputs.push_back(outputs[0].derivative(axis));
  for (int k = 0; k < dim * dim; ++k)
    outputs.push_back(outputs[1 + k / dim].derivative(axes[k % dim]));
  std::vector<std::string> inputs = local_data_of(distance);
  inputs.insert(inputs.begin(), axes.begin(), axes.end());
  return {outputs, inputs};
}

} // namespace

ContactSurface::ContactSurface(const Level &level, const Energy::Contact &contact, const Bounds &bounds)
    : level_(level), contact_(contact), faces_(level.places->select(contact.boundary, Places::Kind::faces)),
      local_data_(local_data_at_nodes(level, {contact.distance, contact.name})),
      evaluator_(penetration(contact.distance, level.dimension)), inputs_(level.dimension + local_data_.size()),
      areas_(lumped_mass(level, faces_)) {
  const int dim = level.dimension;
  const std::vector<bool> is_on = level.nodes_on(faces_);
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
        throw Error(text(contact.name, " is not a number (NaN) at the node ", level.describe(position), ". ",
                         explain_undefined_at(contact.distance, position,
                                              "Make the formula defined along the whole contact boundary.")));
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
  for (std::size_t k = 0; k < local_data_.size(); ++k)
    inputs_[dim + k] = local_data_[k].data() + node;
  std::array<double *, 13> outputs = {&value.g};
  for (int d = 0; d < dim; ++d) {
    inputs_[d] = &(point[d] += displacement[d]);
    outputs[1 + d] = &value.gradient[d];
    for (int e = 0; e < dim; ++e)
      outputs[1 + dim + d * dim + e] = &value.hessian[d][e];
  }
  evaluator_.evaluate(1, inputs_.data(), outputs.data());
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
  const std::vector<bool> is_on = level_.nodes_on(faces_);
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

// Moving the boundary by s changes the energy by the work of the contact forces over s.
std::optional<std::string> ContactSurface::facet_warning(const Summary &summary,
                                                         const std::function<double()> &elastic_work) const {
  std::vector<double> sums(2 * static_cast<std::size_t>(level_.n_local()));
  for (const Level::Face &face : level_.faces)
    for (int k = 0; faces_.has_id[face.id] && k < level_.nodes_per_cell(); ++k)
      if (level_.is_on_side(k, face.side))
        column_at<2>(sums.data(), level_.nodes_of(face.cell)[k]) += Column<2>(face.sag, 1);
  level_.layout().add_to_owners(sums.data(), 2);
  const Covector nodal_forces = forces(summary);
  double work = 0;
  for (const int node : nodes_)
    work += nodal_forces[node] * column_at<2>(sums.data(), node)[0] / column_at<2>(sums.data(), node)[1];
  work = level_.communicator().sum(work);
  const double force = total_force(summary);
  if (work == 0)
    return {};
  const double deformation = elastic_work() / force, sag = work / force;
  if (sag <= harmless_sag_share * deformation)
    return {};
  return text(std::setprecision(2),
              "Where it touches, the contact boundary is made of flat facets. If it is meant to be "
              "curved, they miss it by about ",
              sag, ", beside an elastic displacement of ", deformation,
              ", so forces and pressures are the polygon's, and refining does not mend them. Set Mesh/Curved "
              "boundaries, or save the mesh with 'gmsh -order 2'.");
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
  const Integral depth(level_, formula_density(-contact_.distance.substitute(displaced), dim, names), faces_);
  figures["max_violation_between_nodes"] = depth.maximum(components(level_.expand(summary.solution.data(), dim), dim));
}

} // namespace wsm::internal
