#include "core/algebra.h"
#include "core/sparse/inequalities.h"
#include "core/sparse/sparse_qp.h"

namespace wsm::internal {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::VectorXd;

constexpr int most_path_steps = 80;
constexpr double path_reduction = 1e-9, iterative_path_reduction = 1e-4;
/// A step goes this share of the way to the nearest zero of a slack or a force.
constexpr double boundary_share = 0.995;
/// Beside a factorisation, further solves are cheap. They try to lengthen a short step by so much.
constexpr int most_recentrings = 2;
constexpr double long_enough = 0.9, hoped_gain = 0.3;
/// The face is first tried once the gap has fallen to the first share, and again after each fall by the second. The
/// path ends at the third.
constexpr double first_trial_gap = 1e-5, trial_gap_factor = 1e-2, last_gap = 1e-14;
/// An exchange that creeps needs a better guess than that.
constexpr double approach_gap = 1e-8;
/// From here on, the point is a usable answer.
constexpr double late_gap = 1e-9;
/// It is clear if at most this share of the inequalities, and one more, changed their side in the last step.
constexpr double unclear_share = 1e-3;
constexpr int finishing_faces = 4;
/// A path is blocked if its violations have not halved in so many steps. Its first forces were then too weak, or the
/// constraints contradict each other. So it starts again with forces that are larger by the factor, up to a limit.
constexpr int most_blocked_steps = 4;
constexpr double boost_factor = 1e4, largest_boost = 1e12;
/// Forces that have cut the violations to this share were strong enough. An iterative system gets no recentring
/// solves, so its steps above the second number then only lead back to the centre.
constexpr double strong_start_share = 1e-2, least_recentring_step = 5e-3;

/// normal(v) for each condition.
VectorXd along_normals(const NodeArrays &normals, const VectorXd &v, bool takes_magnitudes = false) {
  const auto n = static_cast<Index>(normals.width);
  VectorXd speeds(normals.firsts.size());
  for (Index k = 0; k < speeds.size(); ++k) {
    const auto terms =
        view(normals.values).segment(k * n, n).cwiseProduct(v.segment(static_cast<Index>(normals.firsts[k]), n));
    speeds[k] = takes_magnitudes ? terms.cwiseAbs().sum() : terms.sum();
  }
  return speeds;
}

Covector normal_forces(const NodeArrays &normals, const VectorXd &multipliers, std::size_t size) {
  Covector sum(size);
  for (std::size_t i = 0; i < normals.values.size(); ++i)
    sum[normals.firsts[i / normals.width] + i % normals.width] +=
        multipliers[static_cast<Index>(i / normals.width)] * normals.values[i];
  return sum;
}

class CentralPath {
public:
  explicit CentralPath(SparseQp &qp)
      : qp_(qp), entries_(view(qp.down), view(qp.up), qp.entry_sizes),
        conditions_(std::vector(qp.normal_slacks.size(), -infinity), qp.normal_slacks,
                    along_normals(qp.normals, qp.entry_sizes, true)),
        rows_(qp.room.lower, qp.room.upper, qp.row_sizes),
        is_equality_(qp.room.lower.array() == qp.room.upper.array()), terms_{std::vector<unsigned char>(qp.down.size()),
                                                                             {}} {
    for (std::size_t i = 0; i < qp.down.size(); ++i)
      terms_.fixed[i] = qp.down[i] == qp.up[i];
    forget_point();
    const auto [n_entries, work] = sums(qp.communicator, entries_.ends.size() + conditions_.ends.size(),
                                        view(qp.gradient).cwiseAbs().dot(qp.entry_sizes));
    count_ = std::max(1.0, n_entries + static_cast<double>(rows_.ends.size()));
    // Without a gradient the form is the inner product, in which a move by the sizes has about the length 1.
    first_gap_ = work > 0 ? work : std::max(qp.shift, qp.first_raised_shift);
    for (Inequalities *each : {&entries_, &conditions_, &rows_})
      each->forces = qp.boost * first_gap_ / count_ / each->slacks;
  }

  /// What is left of the first gap, or of the first violations.
  double share_left() const { return std::max(gap_after(0) / first_gap_, infeasibility_); }

  /// Goes on until at most that share is left and the face is clear. Returns false if the path ends before.
  bool advance_to(double share) {
    for (; n_steps_ < most_path_steps && n_blocked_ < most_blocked_steps && share_left() > last_gap; ++n_steps_) {
      const std::optional<double> t = predict_and_correct();
      // Near the end, a gap that grows is rounding.
      if (!t || (share_left() < late_gap && gap_after(*t) > 2 * gap_after(0)))
        return false;
      point_.add(*t, increment_);
      for (Inequalities *each : {&entries_, &conditions_, &rows_})
        each->advance(*t);
      infeasibility_ *= 1 - *t;
      const bool is_recentring =
          qp_.system.is_iterative() && *t > least_recentring_step && infeasibility_ < strong_start_share;
      n_blocked_ = is_recentring || infeasibility_ <= std::max(last_gap, mark_ / 2) ? 0 : n_blocked_ + 1;
      mark_ = n_blocked_ == 0 ? infeasibility_ : mark_;
      if (share_left() <= share && n_changed_ <= 1 + unclear_share * count_)
        return true;
    }
    return false;
  }

  bool is_blocked() const { return n_blocked_ == most_blocked_steps; }

  SparseQp::Sides sides() const {
    SparseQp::Sides found{std::vector<signed char>(terms_.fixed.size()), is_equality_.cast<int>(), point_.multipliers};
    for (std::size_t i = 0; i < terms_.fixed.size(); ++i)
      found.entries[i] = terms_.fixed[i] ? -1 : 0;
    entries_.mark(found.entries);
    rows_.mark(found.rows);
    return found;
  }

  Face face() const {
    Face found{sides().entries, std::vector<unsigned char>(qp_.normal_slacks.size())};
    conditions_.mark(found.touching);
    return found;
  }
  const FaceSystem::Solution &point() const { return point_; }

private:
  double gap_after(double t) const {
    return qp_.communicator.sum(entries_.gap_after(t) + conditions_.gap_after(t)) + rows_.gap_after(t);
  }
  double longest_step() const {
    return -qp_.communicator.max(
        -std::min({entries_.longest_step(), conditions_.longest_step(), rows_.longest_step()}));
  }

  void forget_point() {
    const VectorXd zero = VectorXd::Zero(qp_.softness.size());
    point_ = {Vector(qp_.down.size()), zero, zero, qp_.gradient};
  }
  VectorXd row_quantities() const { return point_.changes - qp_.softness.cwiseProduct(point_.multipliers); }

  // Solving for the change of the point needs far less accuracy than solving for the new one.
  void newton_step() {
    Covector g = point_.residual;
    view(g) += entries_.forces_at(view(point_.step));
    const VectorXd speeds = along_normals(qp_.normals, view(point_.step));
    g.add(1, normal_forces(qp_.normals, conditions_.forces_at(speeds), g.size()));
    const VectorXd stiffness = rows_.stiffness(), y = row_quantities();
    const VectorXd targets = is_equality_.select(
        qp_.room.lower - y,
        (stiffness.array() > 0).select((point_.multipliers - rows_.forces_at(y)).cwiseQuotient(stiffness), 0));
    const Vector held(to_vector(view(qp_.down) - view(point_.step)));
    increment_ =
        qp_.system.solve({g, held, targets}, qp_.system.is_iterative() ? iterative_path_reduction : path_reduction);
    view(increment_.residual) -= view(g) + view(terms_.stiffness).cwiseProduct(view(increment_.step));
    const VectorXd changes = along_normals(qp_.normals, view(increment_.step));
    increment_.residual.add(-1, normal_forces(qp_.normals, conditions_.stiffness().cwiseProduct(changes), g.size()));
    conditions_.aim_at(speeds + changes);
    entries_.aim_at(view(point_.step) + view(increment_.step));
    rows_.aim_at(y + increment_.changes - qp_.softness.cwiseProduct(increment_.multipliers));
  }

  /// Returns whether that made the step longer. Otherwise it is undone.
  bool recentre(double centre) {
    const double before = longest_step();
    if (before > long_enough)
      return false;
    auto saved = std::tuple(entries_, conditions_, rows_, increment_);
    for (Inequalities *each : {&entries_, &conditions_, &rows_})
      each->recentre(std::min(1.0, before + hoped_gain), centre);
    newton_step();
    if (longest_step() > before)
      return true;
    std::tie(entries_, conditions_, rows_, increment_) = std::move(saved);
    return false;
  }

  /// Returns the step's length.
  std::optional<double> predict_and_correct() {
    terms_.stiffness = to_vector(entries_.stiffness());
    terms_.springs = qp_.normals;
    const VectorXd roots = conditions_.stiffness().cwiseSqrt();
    for (std::size_t i = 0; i < terms_.springs.values.size(); ++i)
      terms_.springs.values[i] *= roots[static_cast<Index>(i / qp_.normals.width)];
    terms_.softness = qp_.softness + is_equality_.select(0, rows_.stiffness().cwiseInverse());
    terms_.hardness = std::max(1.0, gap_after(0) / first_gap_);
    const double shift = qp_.shift;
    if (!qp_.prepare(terms_))
      return {};
    if (qp_.shift != shift)
      forget_point();
    for (Inequalities *each : {&entries_, &conditions_, &rows_})
      each->goals = ArrayXd::Zero(each->ends.size());
    newton_step();
    n_changed_ = qp_.communicator.sum(static_cast<double>(entries_.classify() + conditions_.classify())) +
                 static_cast<double>(rows_.classify());
    const double gap = gap_after(0), reach = std::min(1.0, longest_step());
    const double centre = gap > 0 ? std::min(1.0, std::pow(gap_after(reach) / gap, 3)) * gap / count_ : 0;
    for (Inequalities *each : {&entries_, &conditions_, &rows_})
      each->goals = centre - reach * each->slack_steps * each->force_steps;
    newton_step();
    for (int k = 0; k < most_recentrings && !qp_.system.is_iterative() && recentre(centre); ++k) {
    }
    const double t = std::min(1.0, boundary_share * longest_step());
    return qp_.communicator.any(!view(increment_.step).allFinite()) ? std::nullopt : std::optional(t);
  }

  SparseQp &qp_;
  Inequalities entries_, conditions_, rows_;
  Eigen::ArrayX<bool> is_equality_;
  FaceSystem::Terms terms_;
  /// Their residuals are without the inequalities on entries.
  FaceSystem::Solution point_, increment_;
  double count_ = 1, first_gap_ = 0, infeasibility_ = 1, mark_ = 1, n_changed_ = 0;
  int n_steps_ = 0, n_blocked_ = 0;
};

} // namespace

std::optional<SparseQp::Answer> follow_central_path(SparseQp &qp) {
  for (const double first_boost = qp.boost;; qp.boost *= boost_factor) {
    CentralPath path(qp);
    for (double share = first_trial_gap; path.advance_to(share); share = trial_gap_factor * path.share_left()) {
      const double shift = qp.shift;
      if (std::optional<SparseQp::Answer> answer = exchange_by_sign(qp, path.sides(), finishing_faces))
        return answer;
      qp.shift = shift;
    }
    // Where no face stands out, the end of the path serves.
    if (path.share_left() <= late_gap)
      return SparseQp::Answer{
          path.point(), {std::vector<signed char>(qp.down.size()), Eigen::VectorXi::Zero(qp.softness.size())}, true};
    if (!path.is_blocked() || qp.boost >= largest_boost) {
      qp.boost = first_boost;
      return {};
    }
  }
}

std::optional<std::pair<Face, Vector>> approach_face(SparseQp &qp) {
  for (; qp.boost <= largest_boost; qp.boost *= boost_factor) {
    CentralPath path(qp);
    if (path.advance_to(approach_gap) || path.share_left() <= late_gap)
      return std::pair(path.face(), path.point().step);
    if (!path.is_blocked())
      break;
  }
  return {};
}

} // namespace wsm::internal
