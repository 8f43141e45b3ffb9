#include "core/constraints/node_conditions.h"

#include <wsm/core/error.h>

#include "core/algebra.h"

#include <numeric>

namespace wsm::internal {
namespace {

/// With less than this share of the gradient in its free entries, a node cannot move across its condition.
constexpr double least_free_share = 1e-8;
/// Enough for Newton's method to halve its way down to rounding.
constexpr int most_node_steps = 60;
/// A miss of this share of the allowance for rounding is a few units in the last place, and not worth another step.
constexpr double polished_share = 0.02;
/// The first push, in that allowance, of a node that rounding left on the wrong side. It doubles each time.
constexpr double first_margin = 1e-3;
/// So many leaps are tried, each longer by this share of the entries' sizes.
constexpr int most_leaps = 4;
constexpr double leap_share = 0.5;
/// A node's way is sampled at distances with this ratio, which finds what is a tenth as thick as it is far.
constexpr double sampling_ratio = 1.1;

} // namespace

NodeConditions::NodeConditions(PointwiseConstraints constraints, const Bounds &bounds, const Blocks &blocks)
    : constraints_(std::move(constraints)), bounds_(bounds), blocks_(blocks),
      magnitudes_(Eigen::ArrayXd::Zero(blocks.size())), values_(constraints_.conditions.size()),
      gradients_(size() * width()), offsets_(size()), states_(size()), slopes_(width()), point_(width()),
      units_(width()) {
  for (std::size_t k = 0; k < size(); ++k) {
    if (width() == 0 || first(k) + width() > bounds.lower.size() || !constraints_.evaluate)
      throw Error("A nodal constraint needs a function, and its node's entries must be owned ones.");
    if (nodes_.empty() || nodes_.back().first != first(k))
      nodes_.push_back({first(k), k, k});
    ++nodes_.back().end;
    if (is_linear(k))
      offsets_[k] = constraints_.evaluate(k, point_.data(), &gradients_[k * width()], nullptr);
  }
}

double NodeConditions::unit(std::size_t entry) const {
  return !is_mobile(entry) ? 0 : size_of(entry) > 0 ? size_of(entry) : 1;
}

double NodeConditions::evaluate(std::size_t k, const double *entries, double *slopes) const {
  if (!is_linear(k))
    return constraints_.evaluate(k, entries, slopes, nullptr);
  if (slopes != gradient(k))
    std::copy_n(gradient(k), width(), slopes);
  return std::inner_product(slopes, slopes + width(), entries, 0.0) + offsets_[k];
}

double NodeConditions::rounding(std::size_t k, const double *entries, const double *slopes) const {
  double square = 0;
  for (std::size_t c = 0; c < width(); ++c)
    square += std::pow(slopes[c] * std::max(size_of(first(k) + c), std::abs(entries[c])), 2);
  return square < infinity ? rounding_share * std::sqrt(square) : 0;
}

void NodeConditions::linearise(const Vector &u) {
  for (std::size_t k = 0; k < size(); ++k) {
    const double *entries = u.data() + first(k);
    values_[k] = evaluate(k, entries, &gradients_[k * width()]);
    double whole = 0, free_part = 0;
    for (std::size_t c = 0; c < width(); ++c) {
      whole += std::pow(gradient(k)[c] * size_of(first(k) + c), 2);
      free_part += std::pow(gradient(k)[c] * unit(first(k) + c), 2);
    }
    states_[k] = !(free_part > least_free_share * least_free_share * whole)           ? State::blocked
                 : is_equality(k) || -values_[k] <= rounding(k, entries, gradient(k)) ? State::active
                                                                                      : State::inactive;
  }
}

double NodeConditions::along(std::size_t k, const double *entries) const {
  return std::inner_product(gradient(k), gradient(k) + width(), entries + first(k), 0.0);
}

double NodeConditions::value_at(std::size_t k, const Vector &v) const {
  return evaluate(k, v.data() + first(k), slopes_.data());
}

void NodeConditions::hessian_at(std::size_t k, const Vector &v, double *hessian) const {
  constraints_.evaluate(k, v.data() + first(k), slopes_.data(), hessian);
}

// It must cross its tangent plane and end where the normal points back. Only then is the way itself looked at.
bool NodeConditions::passes_through(std::size_t k, const Vector &u, const Vector &v) const {
  if (is_linear(k) || is_equality(k) || !can_cross(k))
    return false;
  const double approach = along(k, v.data()) - along(k, u.data());
  const double room = std::max(0.0, -values_[k]) + rounding(k, u.data() + first(k), gradient(k));
  if (!(approach > room))
    return false;
  value_at(k, v);
  double agreement = 0;
  for (std::size_t c = 0; c < width(); ++c)
    agreement += slopes_[c] * gradient(k)[c] * std::pow(unit(first(k) + c), 2);
  for (double share = std::max(room / approach, rounding_share); agreement < 0 && share < 1;) {
    share = std::min(1.0, sampling_ratio * share);
    for (std::size_t c = 0, i = first(k); c < width(); ++c, ++i)
      point_[c] = u[i] + share * (v[i] - u[i]);
    if (evaluate(k, point_.data(), slopes_.data()) > 0)
      return true;
  }
  return false;
}

double NodeConditions::measure(const Node &node, const double *entries) const {
  slopes_.resize(goals_.size() * width());
  double largest = 0;
  for (std::size_t j = 0; j < goals_.size(); ++j) {
    Goal &goal = goals_[j];
    goal.value = evaluate(node.begin + j, entries, &slopes_[j * width()]);
    goal.rounding = rounding(node.begin + j, entries, &slopes_[j * width()]);
    const double miss = goal.is_held ? std::abs(goal.value - goal.target) : goal.value;
    if (std::isnan(miss))
      return not_a_number;
    if (miss > 0)
      largest = std::max(largest, miss / goal.rounding);
  }
  return largest;
}

bool NodeConditions::newton_step(const Node &node, const Face *face, double *entries) const {
  for (std::size_t c = 0; c < width(); ++c) {
    point_[c] = 0;
    units_[c] = face && face->sides[node.first + c] != 0 ? 0 : unit(node.first + c);
  }
  projection_.start(width(), point_.data(), units_.data());
  for (std::size_t j = 0; j < goals_.size(); ++j) {
    const Goal &goal = goals_[j];
    projection_.add(&slopes_[j * width()], std::min(goal.target, -goal.margin) - goal.value, goal.is_held, 2 * width());
  }
  for (std::size_t c = 0; c < width(); ++c) {
    projection_.add_axis(c, -1, entries[c] - bounds_.lower[node.first + c], false, 2 * c);
    projection_.add_axis(c, 1, bounds_.upper[node.first + c] - entries[c], false, 2 * c + 1);
  }
  const bool is_consistent = projection_.solve();
  for (std::size_t c = 0, i = node.first; c < width(); ++c, ++i)
    entries[c] = std::clamp(entries[c] + projection_.point()[c], bounds_.lower[i], bounds_.upper[i]);
  for (const auto &[tag, multiplier] : projection_.held())
    if (tag < 2 * width())
      entries[tag / 2] = (tag % 2 == 0 ? bounds_.lower : bounds_.upper)[node.first + tag / 2];
  return is_consistent && !projection_.held().empty();
}

// An inequality ends on its right side as the formula computes it, unless other constraints leave no room there.
NodeConditions::Outcome NodeConditions::newton(const Node &node, const Face *face, double *entries,
                                               bool may_leap) const {
  Outcome outcome = Outcome::stayed;
  double previous = infinity;
  bool has_way = true;
  for (int step = 0, n_leaps = 0; step < most_node_steps; ++step) {
    const double miss = measure(node, entries);
    bool is_inside = true;
    for (std::size_t j = 0; j < goals_.size(); ++j)
      if (Goal &goal = goals_[j]; !is_equality(node.begin + j) && goal.value > 0) {
        is_inside = false;
        if (step > 0 && goal.value <= goal.rounding)
          goal.margin = std::max(2 * goal.margin, first_margin * goal.rounding);
      }
    if (miss <= 1 && (!has_way || (is_inside && (miss <= polished_share || miss > previous / 2))))
      return outcome;
    if (!(miss <= 1))
      outcome = Outcome::moved;
    if (has_way && !std::isnan(miss)) {
      has_way = newton_step(node, face, entries);
      previous = miss;
      // Nonlinear conditions may agree again at the new point.
      has_way |= !projection_.held().empty() && miss > 1 && step % 4 != 3;
      continue;
    }
    if (!may_leap || ++n_leaps > most_leaps)
      return Outcome::failed;
    for (std::size_t c = 0, i = node.first; c < width(); ++c, ++i)
      entries[c] = std::clamp(entries[c] + leap_share * n_leaps * std::cos(n_leaps * (c + 1.0) / 3) * unit(i),
                              bounds_.lower[i], bounds_.upper[i]);
    has_way = true;
  }
  return measure(node, entries) <= 1 ? outcome : Outcome::failed;
}

NodeConditions::Outcome NodeConditions::repair(const Node &node, Vector &v, bool may_leap) const {
  goals_.clear();
  for (std::size_t k = node.begin; k < node.end; ++k)
    goals_.push_back({is_equality(k)});
  return newton(node, nullptr, v.data() + node.first, may_leap);
}

NodeConditions::Outcome NodeConditions::correct(const Node &node, const Face &face, double kept, Vector &v) const {
  goals_.clear();
  for (std::size_t k = node.begin; k < node.end; ++k)
    goals_.push_back({is_equality(k) || face.touching[k] != 0,
                      face.touching[k] && !is_equality(k) ? kept * std::min(0.0, values_[k]) : 0});
  return newton(node, &face, v.data() + node.first, false);
}

} // namespace wsm::internal
