#include "core/nodal_set.h"

#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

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

NodalSet::NodalSet(const Problem &problem)
    : communicator_(problem.space().communicator()), bounds_(checked_bounds(problem)),
      curved_(problem.nodal_constraints(), bounds_), has_curved_(communicator_.any(curved_.size() > 0)),
      down_(bounds_.lower.size(), -infinity), up_(bounds_.lower.size(), infinity) {}

void NodalSet::linearise(const Vector &u) {
  cone_tolerance_ = -1;
  if (are_bounds_rows_)
    return;
  active_tolerance_ = 1e-14 * max_norm(u, communicator_);
  for (std::size_t i = 0; i < u.size(); ++i) {
    down_[i] = bounds_.lower[i] - u[i];
    up_[i] = bounds_.upper[i] - u[i];
  }
  if (has_curved_)
    communicator_.together([&] { curved_.linearise(u); });
}

void NodalSet::linearise_to_cone(const Vector &u, double tolerance) {
  linearise(u);
  cone_tolerance_ = std::max(tolerance, active_tolerance_);
  for (std::size_t i = 0; i < u.size(); ++i) {
    down_[i] = -down_[i] <= cone_tolerance_ ? 0 : -infinity;
    up_[i] = up_[i] <= cone_tolerance_ ? 0 : infinity;
  }
}

double NodalSet::slack(std::size_t k) const {
  if (cone_tolerance_ < 0)
    return curved_[k].slack;
  return curved_[k].is_active || curved_[k].slack <= cone_tolerance_ ? 0 : infinity;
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

Face NodalSet::with_touched(Face face, const Vector &v) const {
  for (std::size_t i = 0; i < v.size() && !are_bounds_rows_; ++i)
    if (v[i] == bounds_.lower[i] || v[i] == bounds_.upper[i])
      face.sides[i] = v[i] == bounds_.lower[i] ? -1 : 1;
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

void NodalSet::clip_step(Vector &step) const {
  view(step) = view(step).cwiseMax(view(down_)).cwiseMin(view(up_));
  for (std::size_t k = 0; k < curved_.size(); ++k)
    curved_.add_normal(k, std::min(0.0, slack(k) - curved_.along(k, step.data())), step.data());
}

double NodalSet::reach(const Vector &step) const {
  const double noise = 1e-6 * max_norm(step, communicator_);
  double first = infinity;
  for (std::size_t i = 0; i < step.size(); ++i)
    if (std::abs(step[i]) > noise)
      first = std::min(first, (step[i] < 0 ? down_[i] : up_[i]) / step[i]);
  for (std::size_t k = 0; k < curved_.size(); ++k)
    if (const double speed = curved_.along(k, step.data()); speed > noise)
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

bool NodalSet::bend(const Face &face, double t, Vector &v) const {
  for (std::size_t i = 0; t >= 1 && i < v.size(); ++i)
    if (face.sides[i] != 0)
      v[i] = face.sides[i] < 0 ? bounds_.lower[i] : bounds_.upper[i];
  if (has_curved_)
    communicator_.together([&] {
      for (std::size_t k = 0; k < curved_.size(); ++k)
        if (face.touching[k])
          curved_.move_onto(k, std::max(0.0, 1 - t) * std::min(0.0, curved_[k].value.g), v);
    });
  return repair(v);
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
    if ((residual[i] > 0 ? -down_[i] : up_[i]) <= active_tolerance_) {
      if (bound_multipliers)
        (*bound_multipliers)[i] = -residual[i];
      residual[i] = 0;
    }
}

std::size_t NodalSet::n_active() const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < down_.size(); ++i)
    count += std::min(-down_[i], up_[i]) <= active_tolerance_ && !is_prescribed(i);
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
