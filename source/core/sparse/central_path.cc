#include "core/algebra.h"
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
/// Beside a factorisation, further solves are cheap. They try to lengthen a short step by so much, by bringing all
/// products within a factor of the centre.
constexpr int most_recentrings = 2;
constexpr double long_enough = 0.9, hoped_gain = 0.3, central_band = 10;
/// The first slacks are at least this share of the sizes.
constexpr double least_slack_share = 0.1;
/// The face is first tried once the gap has fallen to the first share, and again after each fall by the second. The
/// path ends at the third.
constexpr double first_trial_gap = 1e-5, trial_gap_factor = 1e-2, last_gap = 1e-14;
/// From here on, the point is a usable answer.
constexpr double late_gap = 1e-9;
/// It is clear if at most this share of the inequalities, and one more, changed their side in the last step.
constexpr double unclear_share = 1e-3;
constexpr int finishing_faces = 4;
/// A path is blocked if its violations have not halved in so many steps. Its first forces were then too weak, or the
/// constraints contradict each other. So it starts again with forces that are larger by the factor, up to a limit.
constexpr int most_blocked_steps = 4;
constexpr double boost_factor = 1e4, largest_boost = 1e12;

/// The inequalities on some quantities y. Each has a slack s, which tends to sense * (end - y), and a force z. Newton's
/// method for s z = goal gives the new force as z + (goal - z s_new) / s, which is linear in y.
struct Inequalities {
  template <class Ends>
  Inequalities(const Ends &lower, const Ends &upper, const VectorXd &sizes) : n_quantities(sizes.size()) {
    std::vector<double> all_ends, all_senses, all_slacks;
    for (Index k = 0; k < n_quantities; ++k)
      for (const double sense : {-1, 1})
        if (const double end = sense < 0 ? lower[k] : upper[k]; std::isfinite(end) && lower[k] != upper[k]) {
          const double size =
              std::min(sizes[k] > 0 ? sizes[k] : std::max(std::abs(end), 1e-3 * sizes.maxCoeff()), upper[k] - lower[k]);
          quantities.push_back(k);
          all_ends.push_back(end);
          all_senses.push_back(sense);
          all_slacks.push_back(std::max(std::abs(end), least_slack_share * (size > 0 ? size : 1)));
        }
    ends = view(all_ends);
    senses = view(all_senses);
    slacks = view(all_slacks);
    is_active.setConstant(ends.size(), false);
  }

  /// Sums numbers of the inequalities by quantity.
  VectorXd gathered(const ArrayXd &numbers) const {
    VectorXd sum = VectorXd::Zero(n_quantities);
    for (Index k = 0; k < numbers.size(); ++k)
      sum[quantities[k]] += numbers[k];
    return sum;
  }
  /// The new net force on each quantity, if it is y, and its derivative.
  VectorXd forces_at(const VectorXd &y) const {
    return gathered(senses * (forces + (goals - forces * senses * (ends - y(quantities).array())) / slacks));
  }
  VectorXd stiffness() const { return gathered(forces / slacks); }
  void aim_at(const VectorXd &y) {
    slack_steps = senses * (ends - y(quantities).array()) - slacks;
    force_steps = (goals - forces * (slacks + slack_steps)) / slacks;
  }
  /// Gondzio's correction: draws the products that a step of length t would leave towards the centre.
  void recentre(double t, double centre) {
    const ArrayXd products = (slacks + t * slack_steps) * (forces + t * force_steps);
    goals += (products.max(centre / central_band).min(central_band * centre) - products).max(-central_band * centre);
  }
  double longest_step() const {
    const double rate = ends.size() == 0 ? 0 : (-slack_steps / slacks).max(-force_steps / forces).maxCoeff();
    return rate > 0 ? 1 / rate : infinity;
  }
  double gap_after(double t) const { return ((slacks + t * slack_steps) * (forces + t * force_steps)).sum(); }
  /// Tapia's indicator, for a step towards the goal 0: an inequality is active if its slack falls faster than its
  /// force. Returns how many changed.
  Index classify() {
    const Eigen::ArrayX<bool> was_active = std::exchange(is_active, slack_steps / slacks < force_steps / forces);
    return (is_active != was_active).count();
  }
  void advance(double t) {
    slacks += t * slack_steps;
    forces += t * force_steps;
  }
  template <class Sides>
  void mark(Sides &sides) const {
    for (Index k = 0; k < ends.size(); ++k)
      if (is_active[k])
        sides[quantities[k]] = static_cast<signed char>(senses[k]);
  }

  Index n_quantities;
  std::vector<Index> quantities;
  ArrayXd ends, senses, slacks, forces = {}, goals = {}, slack_steps = {}, force_steps = {};
  Eigen::ArrayX<bool> is_active;
};

class CentralPath {
public:
  explicit CentralPath(SparseQp &qp)
      : qp_(qp), entries_(view(qp.down), view(qp.up), qp.entry_sizes),
        rows_(qp.room.lower, qp.room.upper, qp.row_sizes),
        is_equality_(qp.room.lower.array() == qp.room.upper.array()), terms_{std::vector<unsigned char>(qp.down.size()),
                                                                             {}} {
    for (std::size_t i = 0; i < qp.down.size(); ++i)
      terms_.fixed[i] = qp.down[i] == qp.up[i];
    forget_point();
    const auto [n_entries, work] =
        sums(qp.communicator, entries_.ends.size(), view(qp.gradient).cwiseAbs().dot(qp.entry_sizes));
    count_ = std::max(1.0, n_entries + static_cast<double>(rows_.ends.size()));
    // Without a gradient the form is the inner product, in which a move by the sizes has about the length 1.
    first_gap_ = work > 0 ? work : std::max(qp.shift, qp.first_raised_shift);
    for (Inequalities *each : {&entries_, &rows_})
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
      entries_.advance(*t);
      rows_.advance(*t);
      infeasibility_ *= 1 - *t;
      n_blocked_ = infeasibility_ <= std::max(last_gap, mark_ / 2) ? 0 : n_blocked_ + 1;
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

  const FaceSystem::Solution &point() const { return point_; }

private:
  double gap_after(double t) const { return qp_.communicator.sum(entries_.gap_after(t)) + rows_.gap_after(t); }
  double longest_step() const {
    return -qp_.communicator.max(-std::min(entries_.longest_step(), rows_.longest_step()));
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
    const VectorXd stiffness = rows_.stiffness(), y = row_quantities();
    const VectorXd targets = is_equality_.select(
        qp_.room.lower - y,
        (stiffness.array() > 0).select((point_.multipliers - rows_.forces_at(y)).cwiseQuotient(stiffness), 0));
    const Vector held(to_vector(view(qp_.down) - view(point_.step)));
    increment_ =
        qp_.system.solve({g, held, targets}, qp_.system.is_iterative() ? iterative_path_reduction : path_reduction);
    view(increment_.residual) -= view(g) + view(terms_.stiffness).cwiseProduct(view(increment_.step));
    entries_.aim_at(view(point_.step) + view(increment_.step));
    rows_.aim_at(y + increment_.changes - qp_.softness.cwiseProduct(increment_.multipliers));
  }

  /// Returns whether that made the step longer. Otherwise it is undone.
  bool recentre(double centre) {
    const double before = longest_step();
    if (before > long_enough)
      return false;
    auto saved = std::tuple(entries_, rows_, increment_);
    for (Inequalities *each : {&entries_, &rows_})
      each->recentre(std::min(1.0, before + hoped_gain), centre);
    newton_step();
    if (longest_step() > before)
      return true;
    std::tie(entries_, rows_, increment_) = std::move(saved);
    return false;
  }

  /// Returns the step's length.
  std::optional<double> predict_and_correct() {
    terms_.stiffness = to_vector(entries_.stiffness());
    terms_.softness = qp_.softness + is_equality_.select(0, rows_.stiffness().cwiseInverse());
    terms_.hardness = std::max(1.0, gap_after(0) / first_gap_);
    const double shift = qp_.shift;
    if (!qp_.prepare(terms_))
      return {};
    if (qp_.shift != shift)
      forget_point();
    for (Inequalities *each : {&entries_, &rows_})
      each->goals = ArrayXd::Zero(each->ends.size());
    newton_step();
    n_changed_ = qp_.communicator.sum(static_cast<double>(entries_.classify())) + static_cast<double>(rows_.classify());
    const double gap = gap_after(0), reach = std::min(1.0, longest_step());
    const double centre = gap > 0 ? std::min(1.0, std::pow(gap_after(reach) / gap, 3)) * gap / count_ : 0;
    for (Inequalities *each : {&entries_, &rows_})
      each->goals = centre - reach * each->slack_steps * each->force_steps;
    newton_step();
    for (int k = 0; k < most_recentrings && !qp_.system.is_iterative() && recentre(centre); ++k) {
    }
    const double t = std::min(1.0, boundary_share * longest_step());
    return qp_.communicator.any(!view(increment_.step).allFinite()) ? std::nullopt : std::optional(t);
  }

  SparseQp &qp_;
  Inequalities entries_, rows_;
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

std::optional<Vector> approach_face(SparseQp &qp) {
  CentralPath path(qp);
  if (!path.advance_to(first_trial_gap))
    return {};
  Vector step = path.point().step;
  const std::vector<signed char> sides = path.sides().entries;
  for (std::size_t i = 0; i < sides.size(); ++i)
    step[i] = sides[i] == 0 ? step[i] : sides[i] < 0 ? qp.down[i] : qp.up[i];
  return step;
}

} // namespace wsm::internal
