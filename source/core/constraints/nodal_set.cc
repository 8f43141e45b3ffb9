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

NodeConditions checked_conditions(const Problem &problem, const Bounds &bounds, const Blocks &blocks) {
  PointwiseConstraints constraints = problem.pointwise_constraints();
  std::optional<NodeConditions> conditions;
  blocks.communicator().together([&] { conditions.emplace(std::move(constraints), bounds, blocks); });
  return std::move(conditions.value());
}

} // namespace

NodalSet::NodalSet(const Problem &problem, const Blocks &blocks)
    : blocks_(blocks), communicator_(problem.space().communicator()), bounds_(checked_bounds(problem)),
      conditions_(checked_conditions(problem, bounds_, blocks)),
      slack_{std::vector<double>(bounds_.lower.size(), -infinity), std::vector<double>(bounds_.lower.size(), infinity),
             std::vector<double>(conditions_.size(), infinity)},
      faces_(conditions_, slack_), active_tolerances_(Eigen::ArrayXd::Zero(blocks.size())) {
  for (std::size_t k = 0; k < conditions_.size(); ++k) {
    is_in_node_.resize(bounds_.lower.size());
    std::fill_n(&is_in_node_[conditions_.first(k)], conditions_.width(), 1);
    has_curved_ |= !conditions_.is_linear(k);
  }
  has_conditions_ = communicator_.any(conditions_.size() > 0);
  has_curved_ = has_conditions_ && communicator_.any(has_curved_);
}

void NodalSet::narrow(Bounds bounds) {
  if (!limits_)
    limits_ = bounds_;
  bounds_ = std::move(bounds);
}

void NodalSet::measure_slack(const Vector &u) {
  for (std::size_t i = 0; i < u.size() && !are_bounds_rows_; ++i) {
    slack_.down[i] = bounds_.lower[i] - u[i];
    slack_.up[i] = bounds_.upper[i] - u[i];
  }
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    slack_.of_conditions[k] = !conditions_.can_cross(k)    ? infinity
                              : conditions_.is_equality(k) ? 0
                                                           : std::max(0.0, -conditions_.value(k));
}

void NodalSet::linearise(const Vector &u, double looseness) {
  const Eigen::ArrayXd magnitudes = blocks_.max_abs(view(u));
  active_tolerances_ = std::max(active_share, looseness) * magnitudes;
  if (has_conditions_) {
    conditions_.set_magnitudes(magnitudes);
    communicator_.together([&] { conditions_.linearise(u); });
  }
  measure_slack(u);
}

NodalSet::AsCone::AsCone(NodalSet &set, const Vector &u, double tolerance) : set_(set), u_(u) {
  auto &[down, up, of_conditions] = set.slack_;
  for (std::size_t i = 0; i < u.size(); ++i) {
    down[i] = set.is_touching(i, -down[i] - tolerance) ? 0 : -infinity;
    up[i] = set.is_touching(i, up[i] - tolerance) ? 0 : infinity;
  }
  for (std::size_t k = 0; k < of_conditions.size(); ++k)
    of_conditions[k] = set.conditions_.is_active(k) || of_conditions[k] <= tolerance ? 0 : infinity;
}

NodalSet::AsCone::~AsCone() {
  set_.measure_slack(u_);
}

Face NodalSet::fixed_face() const {
  Face face{std::vector<signed char>(slack_.down.size()), std::vector<unsigned char>(conditions_.size())};
  for (std::size_t i = 0; i < face.sides.size(); ++i)
    face.sides[i] = slack_.down[i] == slack_.up[i] ? -1 : 0;
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    face.touching[k] = conditions_.is_equality(k) && conditions_.can_cross(k);
  return face;
}

Face NodalSet::guess_face(const Covector &residual, const std::vector<double> &diagonal) const {
  const std::vector<double> &down = slack_.down, &up = slack_.up;
  Face face{std::vector<signed char>(down.size()), std::vector<unsigned char>(conditions_.size())};
  for (std::size_t i = 0; i < down.size(); ++i) {
    const double stiffness = std::max(diagonal[i], 0.0);
    if (down[i] == up[i] || -residual[i] < down[i] * stiffness)
      face.sides[i] = -1;
    else if (-residual[i] > up[i] * stiffness)
      face.sides[i] = 1;
  }
  faces_.exchange(face, nullptr, residual, diagonal, true);
  return face;
}

Face NodalSet::pressed_face(Covector residual, const Eigen::VectorXd &least_forces) const {
  Face face = fixed_face();
  const std::vector<double> multipliers = add_reactions_of_conditions(residual);
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    for (std::size_t c = 0; c < conditions_.width(); ++c)
      if (std::abs(multipliers[k] * conditions_.gradient(k)[c]) >
          least_forces[static_cast<Eigen::Index>(conditions_.first(k) + c)])
        face.touching[k] = 1;
  for (std::size_t i = 0; i < residual.size(); ++i)
    if (const int side = residual[i] > 0 ? -1 : 1;
        face.sides[i] == 0 && std::abs(residual[i]) > least_forces[static_cast<Eigen::Index>(i)] && touches(i, side))
      face.sides[i] = static_cast<signed char>(side);
  return face;
}

std::size_t NodalSet::add_crossed(Face &face, const Vector &direction) const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < direction.size(); ++i)
    if (const int side = direction[i] < 0 ? -1 : 1; face.sides[i] == 0 && direction[i] != 0 && touches(i, side)) {
      face.sides[i] = static_cast<signed char>(side);
      ++count;
    }
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    if (!face.touching[k] && conditions_.is_active(k) && conditions_.along(k, direction.data()) > 0) {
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
    if (step[i] <= slack_.down[i] || step[i] >= slack_.up[i])
      face.sides[i] = step[i] <= slack_.down[i] ? -1 : 1;
  return face;
}

Subspace NodalSet::subspace(const Face &face) const {
  Subspace subspace{std::vector<unsigned char>(face.sides.size())};
  std::transform(face.sides.begin(), face.sides.end(), subspace.fixed.begin(), [](int side) { return side != 0; });
  faces_.add_normals(face, subspace);
  return subspace;
}

void NodalSet::impose(const Face &face, Vector &step) const {
  for (std::size_t i = 0; i < step.size(); ++i)
    if (face.sides[i] != 0)
      step[i] = face.sides[i] < 0 ? slack_.down[i] : slack_.up[i];
  faces_.impose(face, step);
}

double NodalSet::exchange(Face &face, const Vector &step, const Covector &residual, const std::vector<double> &diagonal,
                          bool may_release) const {
  // Without curvature no change is small.
  const auto crossing = [](double excess, double stiffness) {
    return stiffness > 0 ? excess * excess * stiffness : infinity;
  };
  const auto release = [](double pull, double stiffness) { return stiffness > 0 ? pull * pull / stiffness : infinity; };
  const std::vector<double> &down = slack_.down, &up = slack_.up;
  double size = faces_.exchange(face, &step, residual, diagonal, may_release);
  for (std::size_t i = 0; i < step.size(); ++i)
    if (face.sides[i] == 0) {
      if ((step[i] >= down[i] && step[i] <= up[i]) || has_node(i))
        continue;
      face.sides[i] = step[i] < down[i] ? -1 : 1;
      size += crossing(std::max(down[i] - step[i], step[i] - up[i]), diagonal[i]);
    } else if (may_release && face.sides[i] * residual[i] > 0 && down[i] != up[i] && !has_node(i)) {
      face.sides[i] = 0;
      size += release(residual[i], diagonal[i]);
    }
  return size;
}

Vector NodalSet::clipped(Vector step) const {
  faces_.clip(step);
  view(step) = view(step).cwiseMax(view(slack_.down)).cwiseMin(view(slack_.up));
  return step;
}

double NodalSet::reach(const Vector &step, const Eigen::ArrayXd &noise) const {
  double first = infinity;
  for (std::size_t i = 0; i < step.size(); ++i)
    if (std::abs(step[i]) > noise[blocks_.of(i)])
      first = std::min(first, (step[i] < 0 ? slack_.down[i] : slack_.up[i]) / step[i]);
  for (std::size_t k = 0; k < conditions_.size(); ++k) {
    double least_speed = 0;
    for (std::size_t c = 0; c < conditions_.width(); ++c)
      least_speed += std::abs(conditions_.gradient(k)[c]) * noise[blocks_.of(conditions_.first(k) + c)];
    if (const double speed = conditions_.along(k, step.data()); speed > least_speed && !conditions_.is_equality(k))
      first = std::min(first, slack_.of_conditions[k] / speed);
  }
  return -communicator_.max(-first);
}

bool NodalSet::repair(Vector &v, std::size_t *n_moved) const {
  std::size_t count = 0;
  for (std::size_t i = 0; n_moved && i < v.size(); ++i)
    count += !is_prescribed(i) && (v[i] < bounds_.lower[i] || v[i] > bounds_.upper[i]);
  view(v) = view(v).cwiseMax(view(bounds_.lower)).cwiseMin(view(bounds_.upper));
  bool has_failed = !view(v).allFinite();
  if (has_conditions_ && n_moved)
    conditions_.set_magnitudes(blocks_.max_abs(view(v)));
  if (has_conditions_)
    communicator_.together([&] {
      for (const NodeConditions::Node &node : conditions_.nodes()) {
        const NodeConditions::Outcome outcome = conditions_.repair(node, v, n_moved != nullptr);
        has_failed |= outcome == NodeConditions::Outcome::failed;
        count += outcome != NodeConditions::Outcome::stayed;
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
  if (!has_conditions_)
    return repair(v);
  bool has_failed = !view(v).allFinite();
  view(v) = view(v).cwiseMax(view(bounds_.lower)).cwiseMin(view(bounds_.upper));
  communicator_.together([&] {
    std::vector<double> straight(conditions_.width());
    for (auto node = conditions_.nodes().begin(); node != conditions_.nodes().end() && !has_failed; ++node) {
      for (std::size_t k = node->begin; k < node->end; ++k)
        has_failed |= conditions_.passes_through(k, u, v);
      std::copy_n(&v[node->first], straight.size(), straight.begin());
      if (conditions_.correct(*node, face, std::max(0.0, 1 - t), v) != NodeConditions::Outcome::failed)
        continue;
      // The working constraints contradict those that the node has met since, so they need only be satisfied.
      std::copy(straight.begin(), straight.end(), &v[node->first]);
      has_failed |= conditions_.repair(*node, v, false) == NodeConditions::Outcome::failed;
    }
  });
  return !communicator_.any(has_failed);
}

std::vector<double> NodalSet::add_reactions_of_conditions(Covector &residual) const {
  std::vector<double> multipliers =
      faces_.multipliers(residual, [this](std::size_t i, int side) { return touches(i, side); });
  for (std::size_t k = 0; k < multipliers.size(); ++k)
    for (std::size_t c = 0; c < conditions_.width() && multipliers[k] != 0; ++c)
      residual[conditions_.first(k) + c] += multipliers[k] * conditions_.gradient(k)[c];
  return multipliers;
}

void NodalSet::remove_reactions(Covector &residual, Covector *bound_multipliers,
                                std::vector<double> *nodal_multipliers) const {
  std::vector<double> multipliers = add_reactions_of_conditions(residual);
  if (nodal_multipliers)
    *nodal_multipliers = std::move(multipliers);
  if (bound_multipliers)
    *bound_multipliers = Covector(residual.size());
  for (std::size_t i = 0; i < residual.size(); ++i)
    if (touches(i, residual[i] > 0 ? -1 : 1)) {
      if (bound_multipliers && touches_limit(i, residual[i] > 0 ? -1 : 1))
        (*bound_multipliers)[i] = -residual[i];
      residual[i] = 0;
    }
}

std::size_t NodalSet::n_active() const {
  std::size_t count = 0;
  for (std::size_t i = 0; i < slack_.down.size(); ++i)
    count += (touches_limit(i, -1) || touches_limit(i, 1)) && !is_prescribed(i);
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    count += conditions_.is_active(k);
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
  for (std::size_t i = 0; i < slack_.down.size(); ++i)
    if (slack_.down[i] > largest || -slack_.up[i] > largest)
      largest = std::max(slack_.down[i], -slack_.up[i]);
  for (std::size_t k = 0; k < conditions_.size(); ++k)
    largest = std::max(largest, conditions_.is_equality(k) ? std::abs(conditions_.value(k)) : conditions_.value(k));
  return communicator_.max(largest);
}

} // namespace wsm::internal
