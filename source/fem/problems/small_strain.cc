#include "fem/problems/small_strain.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/problems/kinematics.h"

#include <Eigen/Geometry>

#include <iomanip>

namespace wsm::internal {

using Eigen::Index;
using Eigen::Vector3d;

namespace {

/// Supports and an obstacle's formula are exact, so a motion that they allow meets them by rounding only. The normals
/// of a round body's facets are off by up to the second share.
constexpr double exact_share = 1e-6, faceted_share = 0.03;
constexpr double unstrained_share = 1e-12;
/// A mesh that is not quite symmetric leaves a torque below this share of what the loads could exert.
constexpr double unloaded_share = 1e-2;
/// A stretch opens a contact if its cosine with the obstacle's normal is above this.
constexpr double opening_cosine = 0.5;
/// The model's error in the displacement is about half the rotation. The first is too much, if it holds in more than
/// the given share of the body, which leaves out singular corners.
constexpr double large_rotation = 0.1, notable_volume_share = 0.05;
/// A free body that turns by less stretches by too little to matter.
constexpr double notable_free_rotation = 0.01;

} // namespace

SmallStrain::SmallStrain(const ProductSpace &space, const Bounds &bounds, const NodalConstraints &contact,
                         bool is_axisymmetric, const std::function<std::shared_ptr<const BlockMatrix>()> &stiffness,
                         const std::function<Covector()> &load)
    : space_(space), unsupported_(space), has_contact_(space.communicator().any(!contact.first_entries.empty())) {
  const Level &level = space.level();
  const auto dim = static_cast<std::size_t>(level.dimension);
  Restraints supports, normals;
  for (std::size_t i = 0; i < bounds.prescribed.size(); ++i)
    if ((bounds.prescribed[i] || (is_axisymmetric && i % dim == 0)) && !level.is_hanging[i / dim])
      supports.push_back({static_cast<int>(i / dim), Vector3d::Unit(static_cast<Index>(i % dim))});
  unsupported_.keep_unrestrained(supports, exact_share);
  const RigidMotions allowed = unsupported_;
  unsupported_.keep_rotations();
  if (unsupported_.size() == 0 || !has_contact_)
    return;

  const Point at_rest = {};
  for (std::size_t k = 0; k < contact.first_entries.size(); ++k)
    if (const Vector3d inwards(contact.evaluate(k, at_rest.data()).gradient.data());
        inwards.allFinite() && !inwards.isZero(0))
      normals.push_back({static_cast<int>(contact.first_entries[k] / dim), -inwards.normalized()});

  // Wherever they touch, contact cannot resist a motion that slides the obstacle along itself, or else the body.
  for (const bool slides_obstacle : {true, false}) {
    if (!held_.empty())
      break;
    RigidMotions neutral = allowed;
    neutral.keep_unrestrained(slides_obstacle ? normals : body_normals(normals),
                              slides_obstacle ? exact_share : faceted_share);
    if (neutral.size() == 0)
      continue;
    neutral.keep_unstrained(*stiffness(), unstrained_share);
    neutral.keep_unloaded(load(), unloaded_share);
    neutral.keep_rotations();
    hold_loosening(neutral, normals);
  }
}

// By Gauss's theorem, the derivative of the integral of div u is that of each shape function times the normal.
SmallStrain::Restraints SmallStrain::body_normals(const Restraints &obstacle_normals) const {
  const Level &level = space_.level();
  const int dim = level.dimension;
  const std::vector<double> zero(static_cast<std::size_t>(level.n_local()) * dim);
  LocalValues local = space_.layout().zeros();
  Assembly assembly;
  request_derivatives(space_.layout(), 0, local, assembly);
  Integral(level, kinematic_density("ax + by + cz", dim)).assemble(components(zero, dim), assembly);
  const Covector fluxes = space_.layout().condense(std::move(local));
  Restraints normals = obstacle_normals;
  for (auto &[node, direction] : normals) {
    direction.setZero();
    std::copy_n(fluxes.data() + static_cast<std::size_t>(node) * dim, dim, direction.data());
    direction.normalize();
  }
  return normals;
}

// The stretch of the motion m with the axis a moves a node along -a x m. Where it only presses the body against the
// obstacle, as in a bowl, the model holds the rotation by itself.
void SmallStrain::hold_loosening(const RigidMotions &rotations, const Restraints &obstacle_normals) {
  for (Index k = 0; k < rotations.size(); ++k) {
    const Vector3d axis = rotations.axis(k).normalized();
    const auto opens = [&](const RigidMotions::Restraint &normal) {
      return normal.direction.dot(rotations.at(k, normal.node).cross(axis).normalized()) > opening_cosine;
    };
    if (space_.communicator().any(std::any_of(obstacle_normals.begin(), obstacle_normals.end(), opens)))
      held_.push_back(rotations.mean_rotation(axis));
  }
}

double SmallStrain::mean_of(const std::string &formula, const Vector &u) const {
  const Level &level = space_.level();
  const std::vector<double> local = level.expand(u.data(), level.dimension);
  double integral = 0;
  Integral(level, kinematic_density(formula, level.dimension))
      .assemble(components(local, level.dimension), {1, &integral});
  const auto [total, volume] = sums(level.communicator(), integral, view(space_.layout().support(0).mass()).sum());
  return total / volume;
}

std::vector<std::string> SmallStrain::warnings(const Vector &u, const std::vector<double> &torques,
                                               double contact_force) const {
  std::vector<std::string> sentences;
  // Contact acts at nodes, so its line of action is uncertain by their spacing.
  const Level &level = space_.level();
  const double volume = level.communicator().sum(view(space_.layout().support(0).mass()).sum());
  const double spacing = std::pow(volume / level.layout().n_global(), 1.0 / level.dimension);
  if (const double torque = view(torques).norm(); contact_force > 0 && torque > spacing * contact_force)
    sentences.push_back(text("Nothing but a torque of ", std::setprecision(3), torque,
                             ", which the model has added, keeps the body from turning. Balance the loads, or support "
                             "the body against that rotation."));

  double square = 0;
  for (Index k = 0; k < unsupported_.size() && has_contact_; ++k)
    square += std::pow(space_.pairing(unsupported_.mean_rotation(unsupported_.axis(k).normalized()), u), 2);
  if (const double share = mean_of(text("if(turn > ", large_rotation, "^2, 1, 0)"), u); share > notable_volume_share)
    sentences.push_back(text(std::lround(100 * share), "% of the body rotates by more than ", large_rotation,
                             " radians, which is too much for the small-strain model: it takes a rotation for a "
                             "stretch. Check the loads and supports, and start the body near its final position."));
  else if (std::sqrt(square) > notable_free_rotation && square / 2 > std::sqrt(mean_of("strain", u)))
    sentences.push_back(text("The body rotates freely by ", std::setprecision(3), std::sqrt(square),
                             " radians. In the small-strain model that stretches it by more than its elastic strain, "
                             "which may falsify the contact. Support it against that rotation, or start it near its "
                             "final position."));
  return sentences;
}

} // namespace wsm::internal
