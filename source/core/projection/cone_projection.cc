#include "core/projection/cone_projection.h"

#include <utility>

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// The rounding error of a short sum, relative to its terms.
constexpr double rounding_unit = 8 * std::numeric_limits<double>::epsilon();
/// With fewer constraints the whole projection takes milliseconds.
constexpr Index fewest_to_poll = 64;
/// The shift of the Gram matrix grows by this factor until it can be factorised. Only NaN needs the largest.
constexpr double regularisation_growth = 100, largest_shift = 1e6;

/// Each constraint joins about once. More rounds are a cycle that rounding causes.
Index most_rounds(Index n_constraints) {
  return 20 + 5 * n_constraints;
}

} // namespace

struct ConeProjection::Data {
  const Eigen::MatrixXd &gram;
  const VectorXd &values;
  const Room &room;
  const VectorXd &m0;
  VectorXd softness;
  const std::function<void()> &poll;

  bool is_equality(Index j) const { return room.lower[j] == room.upper[j]; }
  double end(Index j, double side) const { return side > 0 ? room.upper[j] : room.lower[j]; }
  bool has_wrong_sign(Index j, int side, double m) const { return !is_equality(j) && side * m < 0; }
  VectorXd change(const VectorXd &m) const { return values - gram * (m - m0); }

  /// The dual objective at b minus that at a, without the cancellation of computing each.
  double rise(const VectorXd &a, const VectorXd &b) const {
    const VectorXd middle = (a + b) / 2;
    double sum = (a - b).dot(change(middle) - softness.cwiseProduct(middle));
    for (Index j = 0; j < a.size(); ++j)
      sum += (b[j] == 0 ? 0 : b[j] * end(j, b[j])) - (a[j] == 0 ? 0 : a[j] * end(j, a[j]));
    return sum;
  }
};

// Lawson and Hanson's method, with a shortcut: first try all violated constraints at once, and keep that if it helps.
ConeProjection::ConeProjection(const Eigen::MatrixXd &gram, const VectorXd &values, const Room &room,
                               const VectorXd &m0, const VectorXd &softness, const std::function<void()> &poll)
    : multipliers_(m0), sides_(Eigen::VectorXi::Zero(m0.size())) {
  const Index n = m0.size();
  const Data data{gram, values, room, m0, softness.size() > 0 ? softness : VectorXd::Zero(n), poll};
  inverse_norms_ = (gram.diagonal() + data.softness).unaryExpr([](double x) { return x > 0 ? 1 / std::sqrt(x) : 0; });
  for (Index j = 0; j < n; ++j)
    if (inverse_norms_[j] > 0 && (data.is_equality(j) || (m0[j] != 0 && std::isfinite(data.end(j, m0[j])))))
      sides_[j] = m0[j] < 0 ? -1 : 1;
  shrink_face(data);

  std::vector<bool> is_futile(n);
  for (Index round = 0; round < most_rounds(n); ++round) {
    const VectorXd change = data.change(multipliers_);
    const VectorXd rounding = rounding_unit * (values.cwiseAbs() + gram.cwiseAbs() * (multipliers_ - m0).cwiseAbs());
    Eigen::VectorXi joined = sides_;
    Index worst = -1;
    double largest = 0;
    for (Index j = 0; j < n; ++j) {
      const double excess = room.excess(j, change[j]);
      if (sides_[j] != 0 || is_futile[j] || inverse_norms_[j] == 0 || !(excess > rounding[j]))
        continue;
      joined[j] = change[j] > room.upper[j] ? 1 : -1;
      if (excess * inverse_norms_[j] > largest) {
        largest = excess * inverse_norms_[j];
        worst = j;
      }
    }
    if (worst < 0)
      break;

    if ((joined - sides_).cwiseAbs().sum() > 1) {
      const VectorXd before = multipliers_;
      const Eigen::VectorXi sides_before = std::exchange(sides_, joined);
      shrink_face(data);
      if (sides_ != sides_before && data.rise(before, multipliers_) < 0)
        continue;
      multipliers_ = before;
      sides_ = sides_before;
    }
    sides_[worst] = joined[worst];
    descend_on_face(data);
    is_futile[worst] = sides_[worst] == 0;
  }
}

VectorXd ConeProjection::minimise_on_face(const Data &data) {
  if (data.poll && sides_.size() >= fewest_to_poll)
    data.poll();
  working_.clear();
  for (Index j = 0; j < sides_.size(); ++j)
    if (sides_[j] != 0)
      working_.push_back(j);
  VectorXd m = VectorXd::Zero(sides_.size());
  if (working_.empty())
    return m;

  // A shift at the level of rounding makes dependent gradients ordinary: they share their multiplier.
  const VectorXd scale = inverse_norms_(working_);
  Eigen::MatrixXd scaled = scale.asDiagonal() * data.gram(working_, working_) * scale.asDiagonal();
  for (double shift = rounding_unit * static_cast<double>(working_.size() + 8); shift < largest_shift;
       shift *= regularisation_growth) {
    scaled.diagonal().setConstant(1 + shift);
    if (factor_.emplace(scaled).info() == Eigen::Success)
      break;
  }

  m(working_) = data.m0(working_);
  for (int refinement = 0; refinement < 2; ++refinement) {
    VectorXd miss = data.change(m) - data.softness.cwiseProduct(m);
    for (const Index j : working_)
      miss[j] -= data.end(j, sides_[j]);
    m += solve_on_face(miss);
  }
  return m;
}

// Releases every constraint whose multiplier has the wrong sign, until none has.
void ConeProjection::shrink_face(const Data &data) {
  for (bool has_released = true; has_released;) {
    multipliers_ = minimise_on_face(data);
    has_released = false;
    for (const Index j : working_)
      if (data.has_wrong_sign(j, sides_[j], multipliers_[j])) {
        sides_[j] = 0;
        has_released = true;
      }
  }
}

// Moves towards the face's minimum, releasing each constraint whose multiplier reaches zero on the way.
void ConeProjection::descend_on_face(const Data &data) {
  while (true) {
    const VectorXd goal = minimise_on_face(data);
    double fraction = 2;
    Index blocking = -1;
    for (const Index j : working_)
      if (data.has_wrong_sign(j, sides_[j], goal[j]) && multipliers_[j] / (multipliers_[j] - goal[j]) < fraction) {
        fraction = multipliers_[j] / (multipliers_[j] - goal[j]);
        blocking = j;
      }
    if (blocking < 0) {
      multipliers_ = goal;
      return;
    }
    multipliers_ += std::max(fraction, 0.0) * (goal - multipliers_);
    multipliers_[blocking] = 0;
    sides_[blocking] = 0;
  }
}

VectorXd ConeProjection::solve_on_face(const VectorXd &right_side) const {
  VectorXd solution = VectorXd::Zero(right_side.size());
  if (has_working()) {
    const VectorXd scale = inverse_norms_(working_);
    solution(working_) = scale.cwiseProduct(factor_->solve(scale.cwiseProduct(right_side(working_))));
  }
  return solution;
}

} // namespace wsm::internal
