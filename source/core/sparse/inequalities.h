#pragma once

#include <wsm/core/problem.h>

#include "core/algebra.h"

namespace wsm::internal {

/// The inequalities on some quantities y. Each has a slack s, which tends to sense * (end - y), and a force z. Newton's
/// method for s z = goal gives the new force as z + (goal - z s_new) / s, which is linear in y.
struct Inequalities {
  using ArrayXd = Eigen::ArrayXd;
  using Index = Eigen::Index;
  using VectorXd = Eigen::VectorXd;

  /// The first slacks are at least this share of the sizes.
  static constexpr double least_slack_share = 0.1;
  /// Products within this factor of the centre need no correction.
  static constexpr double central_band = 10;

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
    slack_steps = force_steps = ArrayXd::Zero(ends.size());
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
        sides[quantities[k]] = senses[k] < 0 ? -1 : 1;
  }

  Index n_quantities;
  std::vector<Index> quantities;
  ArrayXd ends, senses, slacks, forces = {}, goals = {}, slack_steps = {}, force_steps = {};
  Eigen::ArrayX<bool> is_active;
};

} // namespace wsm::internal
