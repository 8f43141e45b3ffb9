#pragma once

#include "core/constraints/feasible_set.h"
#include "core/iterate.h"

namespace wsm::internal {

/// A size s_b for each block of the space, in the block's own unit. Whatever compares or mixes blocks divides by it, so
/// a change of one block's unit changes nothing else.
///
///     s_b = max(|u_b|, min(typical_b, reach_b))
///
/// `typical` comes from the largest magnitude so far, so that a block that passes through zero keeps a size. `reach` is
/// the move of this block alone that would change the objective or a constraint by the size of all its terms, so that a
/// poor start is forgotten. A block that starts at zero takes its first reach as typical.
class Sizes {
public:
  /// `start` is the user's, before it is moved inside the bounds.
  Sizes(const Space &space, const FeasibleSet &set, const Vector &start);
  /// Keeps every size at 1, which leaves the space's inner product as it is.
  void fix();

  /// Follows the iterate, at which the constraints must be linearised.
  void update(const Iterate &iterate);
  /// For each block, the magnitude of the Lagrangian's second derivative. It counts from the next update on.
  void set_curvatures(Eigen::ArrayXd curvatures) { curvatures_ = std::move(curvatures); }
  /// Tells the size of a block as measured in another way, in place of its magnitudes so far.
  void suggest(Eigen::Index block, double size) { typical_[block] = size; }
  /// The least size of each block, from the next update on.
  void set_floors(Eigen::ArrayXd floors) { floors_ = std::move(floors); }

  const Blocks &blocks() const { return set_.blocks; }
  const Eigen::ArrayXd &of_blocks() const { return sizes_; }
  Eigen::VectorXd of_entries() const { return blocks().spread(sizes_); }
  /// |u_b| at the iterate, and its largest value so far.
  const Eigen::ArrayXd &magnitudes() const { return magnitudes_; }
  const Eigen::ArrayXd &largest() const { return largest_; }
  const Eigen::ArrayXd &curvatures() const { return curvatures_; }
  const Eigen::ArrayXd &widths() const { return widths_; }

  /// The largest move of a block, relative to its size.
  double relative_length(const Vector &step) const { return (blocks().max_abs(view(step)) / sizes_).maxCoeff(); }

  /// The factor of the inner product for each entry that gives a move of each block by its size the norm 1.
  /// Empty if all entries share a unit, since a common factor changes nothing.
  const std::vector<double> &weights() const { return weights_; }
  /// The same on every rank, also on one without entries.
  bool is_weighted() const { return masses_.size() > 0; }
  /// The space's norms with those weights.
  double norm(const Vector &v) const;
  double dual_norm(const Covector &f) const;

private:
  Eigen::ArrayXd objective_reach(const Iterate &iterate, const Eigen::ArrayXd &known) const;
  Eigen::ArrayXd constraint_reach(const Eigen::ArrayXd &known) const;
  void size_unknown_blocks(const Iterate &iterate);
  void weigh();

  const Space &space_;
  const FeasibleSet &set_;
  bool is_fixed_ = false;
  /// Zero where nothing is known yet.
  Eigen::ArrayXd typical_;
  Eigen::ArrayXd magnitudes_, largest_, widths_, curvatures_, floors_, sizes_;
  /// The squared norm of a block's entries when all are 1. Empty if there are no weights.
  Eigen::ArrayXd masses_;
  std::vector<double> weights_;
};

} // namespace wsm::internal
