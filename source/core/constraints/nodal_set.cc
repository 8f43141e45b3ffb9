#include "core/constraints/nodal_set.h"

#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

/// An entry this close to a bound, relative to its block's magnitude, is on it but for rounding.
constexpr double active_share = 1e-14;

Bounds checked_bounds(const Problem &problem) {
  const std::size_t n = problem.space().n_owned();
  Bounds bounds = problem.bounds();
  if (bounds.lower.empty())
    bounds.lower = Vector(n, -infinity);
  if (bounds.upper.empty())
    bounds.upper = Vector(n, infinity);
  problem.space().communicator().together([&] {
    if (bounds.lower.size() != n || bounds.upper.size() != n ||
        !(bounds.prescribed.empty() || bounds.prescribed.size() == n))
      throw Error(text("Each array of the bounds must be empty or have the space's ", n, " entries."));
    for (std::size_t i = 0; i < n; ++i)
      if (!(bounds.lower[i] <= bounds.upper[i]) || bounds.lower[i] == infinity || bounds.upper[i] == -infinity)
        throw Error(text("No number lies between the bounds ", bounds.lower[i], " and ", bounds.upper[i], " of entry ",
                         i, "."));
  });
  return bounds;
}

} // namespace

NodalSet::NodalSet(const Problem &problem, const Blocks &blocks)
    : blocks_(blocks), communicator_(problem.space().communicator()), bounds_(checked_bounds(problem)),
      curved_(problem.nodal_constraints(), bounds_), has_curved_(communicator_.any(curved_.size() > 0)),
      down_(bounds_.lower.size(), -infinity), up_(bounds_.lower.size(), infinity),
      active_tolerances_(Eigen::ArrayXd::Zero(blocks.size())) {}

void NodalSet::measure_slack(const Vector &u) {
  cone_tolerance_ = -1;
  for (std::size_t i = 0; i < u.size() && !are_bounds_rows_; ++i) {
    down_[i] = bounds_.lower[i] - u[i];
    up_[i] = bounds_.upper[i] - u[i];
  }
}

void NodalSet::linearise(const Vector &u) {
  active_tolerances_ = active_share * blocks_.max_abs(view(u));
  measure_slack(u);
  if (has_curved_)
    communicator_.together([&] { curved_.linearise(u); });
}

NodalSet::AsCone::AsCone(NodalSet &set, const Vector &u, double tolerance) : set_(set), u_(u) {
  set.cone_tolerance_ = tolerance;
  for (std::size_t i = 0; i < u.size(); ++i) {
    set.down_[i] = set.is_touching(i, -set.down_[i] - tolerance) ? 0 : -infinity;
    set.up_[i] = set.is_touching(i, set.up_[i] - tolerance) ? 0 : infinity;
  }
}

NodalSet::AsCone::~AsCone() {
  set_.measure_slack(u_);
}

double NodalSet::slack(std::size_t k) const {
  if (cone_tolerance_ < 0)
    return curved_[k].slack;
  return curved_[k].is_active || curved_[k].slack <= cone_tolerance_ ? 0 : infinity;
}

Face NodalSet::fixed_face() const {
  Face face{std::vector<signed char>(down_.size()), std::vector<unsigned char>(curved_.size())};
  for (std::size_t i = 0; i < down_.size(); ++i)
    face.sides[i] = down_[i] == up_[i] ? -1 : 0;
  return face;
}

Face NodalSet::guess_face(const Covector &residual, const std::vector<double> &diagonal) const {
  Face face{std::vector<signed char>(down_.size()), std::vector<unsigned char>(curved_.size())};
  for (std::size_t i = 0; i < down_.size(); ++i) {
    const double stiffness = std::max(diagonal[i], 0.0);
    if (down_[i] == up_[i] || -residual[i] < down_[i] * stiffness)
      face.sides[i] = -1;
    else if (-residual[i] > up_[i] * stiffness)
      face.sides[i] = 1;
  }
  for (std::size_t k = 0; k < curved_.size(); ++k)
    face.touching[k] = -curved_.along(k, residual.data()) > slack(k) * curved_.stiffness(k, diagonal);
  return face;
}

Face NodalSet::pressed_face(const Covector &residual, const Eigen::VectorXd &least_forces) const {
  Face face{std::vector<signed char>(down_.size()), std::vector<unsigned char>(curved_.size())};
  for (std::size_t i = 0; i < down_.size(); ++i) {
    const double least = least_forces[static_cast<Eigen::Index>(i)];
    if (down_[i] == up_[i] || (residual[i] > least && is_touching(i, -down_[i])))
      face.sides[i] = -1;
    else if (-residual[i] > least && is_touching(i, up_[i]))
      face.sides[i] = 1;
  }
  for (std::size_t k = 0; k < curved_.size(); ++k)
    face.touching[k] = curved_[k].is_active &&
                       -curved_.along(k, residual.data()) > least_forces[static_cast<Eigen::Index>(curved_[k].first)];
  return face;
}

std::size_t NodalSet::add_crossed(Face &face, const Vector &direction) const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < down_.size(); ++i)
    if (face.sides[i] == 0 && direction[i] != 0 && is_touching(i, direction[i] < 0 ? -down_[i] : up_[i])) {
      face.sides[i] = direction[i] < 0 ? -1 : 1;
      ++count;
    }
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (!face.touching[k] && curved_[k].is_active && curved_.along(k, direction.data()) > 0) {
      face.touching[k] = 1;
      ++count;
    }
  return static_cast<std::size_t>(communicator_.sum(static_cast<double>(count)));
}

Face NodalSet::with_touched(Face face, const Vector &v) const {
  for (std::size_t i = 0; i < v.size() && !are_bounds_rows_; ++i)
    if (v[i] == bounds_.lower[i] || v[i] == bounds_.upper[i])
      face.sides[i] = v[i] == bounds_.lower[i] ? -1 : 1;
  return face;
}

Face NodalSet::face_of(const Vector &step) const {
  Face face = fixed_face();
  for (std::size_t i = 0; i < step.size(); ++i)
    if (step[i] <= down_[i] || step[i] >= up_[i])
      face.sides[i] = step[i] <= down_[i] ? -1 : 1;
  return face;
}

Subspace NodalSet::subspace(const Face &face) const {
  Subspace subspace{std::vector<unsigned char>(face.sides.size())};
  std::transform(face.sides.begin(), face.sides.end(), subspace.fixed.begin(), [](int side) { return side != 0; });
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (face.touching[k])
      subspace.normals.push_back(
          {curved_[k].first, {curved_[k].normal[0], curved_[k].normal[1], curved_[k].normal[2]}});
  return subspace;
}

void NodalSet::impose(const Face &face, Vector &step) const {
  for (std::size_t i = 0; i < step.size(); ++i)
    if (face.sides[i] != 0)
      step[i] = face.sides[i] < 0 ? down_[i] : up_[i];
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (face.touching[k])
      curved_.add_normal(k, slack(k) - curved_.along(k, step.data()), step.data());
}

double NodalSet::exchange(Face &face, const Vector &step, const Covector &residual, const std::vector<double> &diagonal,
                          bool may_release) const {
  // Without curvature no change is small.
  const auto crossing = [](double excess, double stiffness) {
    return stiffness > 0 ? excess * excess * stiffness : infinity;
  };
  const auto release = [](double pull, double stiffness) { return stiffness > 0 ? pull * pull / stiffness : infinity; };
  double size = 0;
  for (std::size_t i = 0; i < step.size(); ++i)
    if (face.sides[i] == 0) {
      if (step[i] >= down_[i] && step[i] <= up_[i])
        continue;
      face.sides[i] = step[i] < down_[i] ? -1 : 1;
      size += crossing(std::max(down_[i] - step[i], step[i] - up_[i]), diagonal[i]);
    } else if (may_release && face.sides[i] * residual[i] > 0 && down_[i] != up_[i]) {
      face.sides[i] = 0;
      size += release(residual[i], diagonal[i]);
    }
  for (std::size_t k = 0; k < curved_.size(); ++k) {
    const double excess = curved_.along(k, step.data()) - slack(k), pull = curved_.along(k, residual.data());
    if (face.touching[k] ? may_release && pull > 0 : excess > 0) {
      const double stiffness = curved_.stiffness(k, diagonal);
      size += face.touching[k] ? release(pull, stiffness) : crossing(excess, stiffness);
      face.touching[k] = !face.touching[k];
    }
  }
  return size;
}

Vector NodalSet::clipped(Vector step) const {
  view(step) = view(step).cwiseMax(view(down_)).cwiseMin(view(up_));
  for (std::size_t k = 0; k < curved_.size(); ++k)
    curved_.add_normal(k, std::min(0.0, slack(k) - curved_.along(k, step.data())), step.data());
  return step;
}

double NodalSet::reach(const Vector &step, const Eigen::ArrayXd &noise) const {
  double first = infinity;
  for (std::size_t i = 0; i < step.size(); ++i)
    if (std::abs(step[i]) > noise[blocks_.of(i)])
      first = std::min(first, (step[i] < 0 ? down_[i] : up_[i]) / step[i]);
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (const double speed = curved_.along(k, step.data()); speed > noise[blocks_.of(curved_[k].first)])
      first = std::min(first, slack(k) / speed);
  return -communicator_.max(-first);
}

bool NodalSet::repair(Vector &v, std::size_t *n_moved) const {
  std::size_t count = 0;
  for (std::size_t i = 0; n_moved && i < v.size(); ++i)
    count += !is_prescribed(i) && (v[i] < bounds_.lower[i] || v[i] > bounds_.upper[i]);
  view(v) = view(v).cwiseMax(view(bounds_.lower)).cwiseMin(view(bounds_.upper));
  bool has_failed = !view(v).allFinite();
  if (has_curved_)
    communicator_.together([&] {
      for (std::size_t k = 0; k < curved_.size(); ++k)
        if (!(curved_.value(k, v) <= 0)) {
          has_failed |= !curved_.move_onto(k, 0, v);
          ++count;
        }
    });
  const auto [n_failed, total] = sums(communicator_, has_failed, count);
  if (n_moved)
    *n_moved = static_cast<std::size_t>(total);
  return n_failed == 0;
}

bool NodalSet::bend(const Face &face, const Vector &u, double t, Vector &v) const {
  for (std::size_t i = 0; t >= 1 && i < v.size(); ++i)
    if (face.sides[i] != 0)
      v[i] = face.sides[i] < 0 ? bounds_.lower[i] : bounds_.upper[i];
  if (!has_curved_)
    return repair(v);
  bool jumps = false;
  communicator_.together([&] {
    for (std::size_t k = 0; k < curved_.size(); ++k) {
      jumps = jumps || curved_.passes_through(k, u, v);
      if (face.touching[k])
        curved_.move_onto(k, std::max(0.0, 1 - t) * std::min(0.0, curved_[k].value.g), v);
    }
  });
  return !communicator_.any(jumps) && repair(v);
}

void NodalSet::remove_reactions(Covector &residual, Covector *bound_multipliers,
                                std::vector<double> *nodal_multipliers) const {
  if (nodal_multipliers)
    nodal_multipliers->assign(curved_.size(), 0);
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (const double push = -curved_.along(k, residual.data()); push > 0 && curved_[k].is_active) {
      curved_.add_normal(k, push, residual.data());
      if (nodal_multipliers)
        (*nodal_multipliers)[k] = push / curved_[k].steepness;
    }
  if (bound_multipliers)
    *bound_multipliers = Covector(residual.size());
  for (std::size_t i = 0; i < residual.size(); ++i)
    if (is_touching(i, residual[i] > 0 ? -down_[i] : up_[i])) {
      if (bound_multipliers)
        (*bound_multipliers)[i] = -residual[i];
      residual[i] = 0;
    }
}

std::size_t NodalSet::n_active() const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < down_.size(); ++i)
    count += is_touching(i, std::min(-down_[i], up_[i])) && !is_prescribed(i);
  for (std::size_t k = 0; k < curved_.size(); ++k)
    count += curved_[k].is_active;
  return static_cast<std::size_t>(communicator_.sum(static_cast<double>(count)));
}

std::size_t NodalSet::n_working(const Face &face) const {
  std::size_t count = std::count(face.touching.begin(), face.touching.end(), 1);
  for (std::size_t i = 0; i < face.sides.size(); ++i)
    count += face.sides[i] != 0 && !is_prescribed(i);
  return static_cast<std::size_t>(communicator_.sum(static_cast<double>(count)));
}

double NodalSet::max_violation() const {
  double largest = 0;
  for (std::size_t i = 0; i < down_.size(); ++i)
    if (down_[i] > largest || -up_[i] > largest)
      largest = std::max(down_[i], -up_[i]);
  for (std::size_t k = 0; k < curved_.size(); ++k)
    largest = std::max(largest, curved_[k].value.g);
  return communicator_.max(largest);
}

} // namespace wsm::internal
