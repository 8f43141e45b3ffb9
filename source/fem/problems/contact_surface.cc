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

} // namespace

ContactSurface::ContactSurface(const Level &level, const Energy::Contact &contact, Energy::Solid solid,
                               const Bounds &bounds)
    : level_(level), contact_(contact), solid_(std::move(solid)),
      faces_(level.places->select(contact.boundary, Places::Kind::faces)), obstacles_(level, contact) {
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
      double depth = -infinity;
      for (std::size_t obstacle = 0; obstacle < obstacles_.size() && !std::isnan(depth); ++obstacle)
        depth = std::max(obstacles_.penetration(obstacle, node, held.data()).g, depth);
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

NodalConstraints ContactSurface::constraints() const {
  NodalConstraints constraints;
  constraints.n_components = level_.dimension;
  for (const int node : nodes_)
    constraints.first_entries.insert(constraints.first_entries.end(), obstacles_.size(),
                                     node * constraints.n_components);
  constraints.evaluate = [this, n = obstacles_.size()](std::size_t k, const double *entries) {
    return obstacles_.penetration(k % n, nodes_[k / n], entries);
  };
  constraints.length = length_;
  return constraints;
}

// The gradient makes the force independent of how the distance formula is scaled.
std::vector<ContactForce> ContactSurface::forces(const Summary &summary) const {
  std::vector<ContactForce> found;
  for (std::size_t k = 0, n = obstacles_.size(); k < summary.nodal_multipliers.size(); ++k)
    if (const int node = nodes_[k / n]; summary.nodal_multipliers[k] > 0) {
      const auto value = obstacles_.penetration(
          k % n, node, summary.solution.data() + static_cast<std::size_t>(node) * level_.dimension);
      found.push_back({node, k % n, -summary.nodal_multipliers[k] * Eigen::Vector3d(value.gradient.data())});
    }
  return found;
}

std::vector<std::pair<int, Obstacles::Nearest>> ContactSurface::nearest(const Vector &u) const {
  const std::vector<double> local = level_.expand(u.data(), level_.dimension);
  const std::vector<bool> is_on = level_.nodes_on(faces_);
  std::vector<std::pair<int, Obstacles::Nearest>> found;
  for (int node = 0; node < level_.n_owned(); ++node)
    if (is_on[node])
      found.emplace_back(node, obstacles_.nearest(node, &local[static_cast<std::size_t>(node) * level_.dimension]));
  return found;
}

void ContactSurface::add_fields(const Summary &summary, std::vector<NodalField> &fields) const {
  const auto off_faces = [this](const char *name, int n) {
    return NodalField{name, n, std::vector(static_cast<std::size_t>(level_.n_owned()) * n, not_a_number)};
  };
  const int dim = level_.dimension;
  NodalField gap = off_faces("gap", 1), number = off_faces("nearest_obstacle", 1),
             clearance = off_faces("clearance", 1), normal = off_faces("obstacle_normal", dim);
  Vector active(level_.n_owned());
  for (const auto &[node, found] : nearest(summary.solution)) {
    gap.values[node] = found.gap;
    number.values[node] = static_cast<double>(found.obstacle + 1);
    clearance.values[node] = found.clearance;
    std::copy_n(found.normal.data(), dim, &normal.values[static_cast<std::size_t>(node) * dim]);
    active[node] = found.gap <= 1e-13 * length_;
  }
  for (const ContactForce &force : forces(summary))
    active[force.node] = 1;
  fields.insert(fields.end(), {gap, nodal_field(level_, "contact_pressure", pressures(summary)),
                               nodal_field(level_, "active_set", active), number, clearance, normal});
}

double ContactSurface::total_force(const Summary &summary) const {
  double sum = 0;
  for (const ContactForce &one : forces(summary))
    sum += one.force.norm();
  return level_.communicator().sum(sum);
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
  double work = 0;
  for (const auto &[node, obstacle, force] : forces(summary))
    work += force.norm() * column_at<2>(sums.data(), node)[0] / column_at<2>(sums.data(), node)[1];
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
  figures["peak_pressure"] = max_norm(pressures(summary), communicator);
  const int dim = level_.dimension;
  Eigen::Matrix3Xd on_obstacles = Eigen::Matrix3Xd::Zero(3, static_cast<Eigen::Index>(obstacles_.size()));
  for (const auto &[node, obstacle, force] : forces(summary))
    on_obstacles.col(static_cast<Eigen::Index>(obstacle)) -= force;
  communicator.sum_in_place(on_obstacles.data(), on_obstacles.size());
  for (Eigen::Index k = 0; k < dim * on_obstacles.cols(); ++k)
    figures[text("obstacle_forces/", k / dim, '/', k % dim)] = on_obstacles(k % dim, k / dim);
  if (!level_.is_adaptive && level_.degree == 1)
    return;

  double deepest = 0;
  for (const auto &[node, found] : nearest(summary.solution))
    deepest = std::max(deepest, level_.is_hanging[node] ? -found.gap : 0);
  figures["max_violation_hanging"] = communicator.max(deepest);

  std::vector<std::string> names;
  std::map<std::string, Formula> displaced;
  for (const std::string &axis : coordinate_names(dim))
    displaced[axis] = Formula::variable(axis) + Formula::variable(names.emplace_back("d_" + axis));
  const Integral depth(level_, formula_density(-contact_.distance.substitute(displaced), dim, names), faces_);
  figures["max_violation_between_nodes"] = depth.maximum(components(level_.expand(summary.solution.data(), dim), dim));
}

} // namespace wsm::internal
