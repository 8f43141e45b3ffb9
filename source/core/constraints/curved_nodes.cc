#include "core/constraints/curved_nodes.h"

#include <wsm/core/error.h>

namespace wsm::internal {
namespace {

/// With less than this share of the gradient in its free components, a node cannot move across its constraint.
constexpr double least_free_share = 1e-8;
/// Enough for Newton's method to halve its way down to rounding.
constexpr int most_newton_steps = 60;
/// The first push, in tolerances, of a node that rounding left on the wrong side. It doubles each time.
constexpr double first_margin = 1e-4;
/// A node's way is sampled at distances with this ratio, which finds what is a tenth as thick as it is far.
constexpr double sampling_ratio = 1.1;

} // namespace

CurvedNodes::CurvedNodes(NodalConstraints constraints, const Bounds &bounds)
    : constraints_(std::move(constraints)), planes_(constraints_.first_entries.size()) {
  const std::size_t n = constraints_.n_components;
  for (const std::size_t first : constraints_.first_entries) {
    if (n < 2 || n > 3 || first + n > bounds.lower.size() || !constraints_.evaluate)
      throw Error("A nodal constraint needs a function and two or three owned entries.");
    Eigen::Vector3d mobility = Eigen::Vector3d::Zero();
    for (std::size_t c = 0; c < n; ++c) {
      const double lower = bounds.lower[first + c], upper = bounds.upper[first + c];
      if (lower != upper && (lower > -infinity || upper < infinity))
        throw Error("An entry with a nodal constraint must be either fixed or without bounds.");
      mobility[static_cast<Eigen::Index>(c)] = lower == upper ? 0 : 1;
    }
    mobility_.push_back(mobility);
  }
}

CurvedNodes::Plane CurvedNodes::plane_at(std::size_t k, const Vector &v) const {
  Plane plane;
  plane.first = constraints_.first_entries[k];
  plane.value = constraints_.evaluate(k, v.data() + plane.first);
  const Eigen::Map<const Eigen::Vector3d> gradient(plane.value.gradient.data());
  const Eigen::Vector3d free_part = gradient.cwiseProduct(mobility_[k]);
  if (free_part.norm() > least_free_share * gradient.norm()) {
    plane.steepness = free_part.norm();
    plane.normal = free_part / plane.steepness;
    plane.slack = std::max(0.0, -plane.value.g / plane.steepness);
    plane.is_active = -plane.value.g <= tolerance() * gradient.norm();
  }
  return plane;
}

void CurvedNodes::linearise(const Vector &u) {
  for (std::size_t k = 0; k < size(); ++k)
    planes_[k] = plane_at(k, u);
}

double CurvedNodes::along(std::size_t k, const double *entries) const {
  const auto n = static_cast<Eigen::Index>(constraints_.n_components);
  return planes_[k].normal.head(n).dot(Eigen::Map<const Eigen::VectorXd>(entries + planes_[k].first, n));
}

void CurvedNodes::add_normal(std::size_t k, double amount, double *entries) const {
  const auto n = static_cast<Eigen::Index>(constraints_.n_components);
  Eigen::Map<Eigen::VectorXd>(entries + planes_[k].first, n) += amount * planes_[k].normal.head(n);
}

double CurvedNodes::stiffness(std::size_t k, const std::vector<double> &diagonal) const {
  const auto n = static_cast<Eigen::Index>(constraints_.n_components);
  return planes_[k].normal.head(n).cwiseAbs2().dot(Eigen::Map<const Eigen::VectorXd>(&diagonal[planes_[k].first], n));
}

double CurvedNodes::value(std::size_t k, const Vector &v) const {
  return constraints_.evaluate(k, v.data() + constraints_.first_entries[k]).g;
}

// It must cross its tangent plane and end where the normal points back. Only then is the way itself looked at.
bool CurvedNodes::passes_through(std::size_t k, const Vector &u, const Vector &v) const {
  const double approach = along(k, v.data()) - along(k, u.data()), slack = planes_[k].slack;
  if (!(approach > slack + tolerance()) || plane_at(k, v).normal.dot(planes_[k].normal) >= 0)
    return false;
  std::array<double, 3> entries = {};
  double share = (slack + tolerance()) / approach;
  while (share < 1) {
    share = std::min(1.0, sampling_ratio * share);
    for (std::size_t c = 0, i = planes_[k].first; c < constraints_.n_components; ++c, ++i)
      entries[c] = u[i] + share * (v[i] - u[i]);
    if (constraints_.evaluate(k, entries.data()).g > 0)
      return true;
  }
  return false;
}

bool CurvedNodes::move_onto(std::size_t k, double target, Vector &v) const {
  const auto n = static_cast<Eigen::Index>(constraints_.n_components);
  Eigen::Map<Eigen::VectorXd> entries(v.data() + constraints_.first_entries[k], n);
  double margin = first_margin * tolerance();
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    const Plane plane = plane_at(k, v);
    if (plane.steepness == 0)
      return plane.value.g <= tolerance();
    double distance = (plane.value.g - target) / plane.steepness;
    if (std::abs(distance) <= tolerance() && iteration > 0) {
      if (plane.value.g <= 0)
        return true;
      distance += margin *= 2;
    }
    entries -= distance * plane.normal.head(n);
  }
  return value(k, v) <= 0;
}

} // namespace wsm::internal
