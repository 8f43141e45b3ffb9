#include "core/sizes.h"

namespace wsm::internal {

using Eigen::ArrayXd;
using Eigen::Index;

namespace {

/// Terms below this share of their typical size are rounding errors, and say nothing of a reach.
constexpr double vanished_share = 1e-12;
/// Sizes spread from block to block through the constraints, by one link in each pass.
constexpr int most_passes = 20;
/// Squares of sizes must neither overflow nor vanish.
constexpr double least_size = 1e-100, most_size = 1e100;

/// The quotients, or infinity where they say nothing.
ArrayXd reach_of(const ArrayXd &change, const ArrayXd &rate) {
  return (change > 0 && rate > 0).select(change / rate, infinity);
}

} // namespace

Sizes::Sizes(const Space &space, const FeasibleSet &set, const Vector &start)
    : space_(space), set_(set), typical_(blocks().max_abs(view(start))), magnitudes_(ArrayXd::Zero(blocks().size())),
      largest_(magnitudes_), widths_(blocks().max_abs(view(set.nodal.bounds().upper) - view(set.nodal.bounds().lower))),
      curvatures_(magnitudes_), floors_(magnitudes_) {
  widths_ = (widths_ > 0).select(widths_, infinity);
  sizes_ = (typical_ > 0).select(typical_.min(widths_), (widths_ < infinity).select(widths_, 1));
  if (blocks().size() == 1 && !blocks().is_number(0))
    return;
  const auto inner_product = space.inner_product();
  const ArrayXd diagonal = blocks().sum_abs(view(inner_product->diagonal()));
  masses_ = blocks().sum(view(inner_product->apply(Vector(space.n_owned(), 1))));
  for (Index b = 0; b < masses_.size(); ++b)
    if (blocks().is_number(b) || !(masses_[b] > vanished_share * diagonal[b]))
      masses_[b] = diagonal[b] > 0 ? diagonal[b] : 1;
  weigh();
}

void Sizes::fix() {
  is_fixed_ = true;
  sizes_.setOnes();
  masses_.resize(0);
  weights_.clear();
}

// The work W is that of all forces and curvatures over the known sizes. A block reaches as far as it takes to do that
// work alone: min(W / force, sqrt(W / curvature)).
ArrayXd Sizes::objective_reach(const Iterate &iterate, const ArrayXd &known) const {
  if (iterate.derivative.size() != iterate.u.size() || !std::isfinite(iterate.objective))
    return ArrayXd::Constant(known.size(), infinity);
  const ArrayXd forces = blocks().sum_abs(view(iterate.derivative)) +
                         (set_.rows.block_slopes() * set_.rows.multipliers.cwiseAbs()).array();
  // A block of unknown size would still take its own Newton step.
  const ArrayXd own = reach_of(forces, curvatures_).min(widths_);
  const ArrayXd moves = (known > 0 || own == infinity).select(known, own);
  const double work = std::abs(iterate.objective) + (forces * moves + curvatures_ * moves.square()).sum();
  const ArrayXd works = ArrayXd::Constant(known.size(), work);
  return reach_of(works, forces).min(reach_of(works, curvatures_).sqrt());
}

// The least over the rows of (size of the terms + distance to the nearer end) / slope.
ArrayXd Sizes::constraint_reach(const ArrayXd &known) const {
  const ConstraintRows &rows = set_.rows;
  const Room room = rows.room();
  ArrayXd reach = ArrayXd::Constant(known.size(), infinity);
  const Eigen::SparseMatrix<double> &slopes = rows.block_slopes();
  const ArrayXd spans = slopes.transpose() * known.matrix(), largest_spans = slopes.transpose() * largest_.matrix();
  for (Index j = 0; j < rows.size(); ++j)
    if (const double terms = spans[j] + std::abs(rows.values()[j]) + room.distance(j);
        !rows.is_bound(j) && terms > vanished_share * largest_spans[j])
      for (Eigen::SparseMatrix<double>::InnerIterator slope(slopes, j); slope; ++slope)
        reach[slope.row()] = std::min(reach[slope.row()], terms / slope.value());
  return reach;
}

// Where nothing at all has a size, one block gets 1 and the others follow from it. A common factor is left open, which
// the search for a step length finds.
void Sizes::size_unknown_blocks(const Iterate &iterate) {
  Eigen::ArrayX<bool> is_unknown = typical_ == 0;
  bool is_arbitrary = false;
  for (int pass = 0; pass < most_passes && is_unknown.any(); ++pass) {
    ArrayXd found = objective_reach(iterate, sizes_).min(constraint_reach(sizes_)).min(widths_);
    found = (found < infinity).select(found, sizes_);
    found = is_unknown.select(found, 0);
    if ((found == 0).all()) {
      found[std::find(is_unknown.begin(), is_unknown.end(), true) - is_unknown.begin()] = 1;
      is_arbitrary = true;
    }
    sizes_ = sizes_.max(found);
    if (!is_arbitrary)
      typical_ = typical_.max(found);
    is_unknown = is_unknown && found == 0;
  }
  sizes_ = (sizes_ == 0).select(1, sizes_);
}

void Sizes::update(const Iterate &iterate) {
  magnitudes_ = blocks().max_abs(view(iterate.u));
  largest_ = largest_.max(magnitudes_);
  if (is_fixed_)
    return;
  typical_ = (typical_ > 0).select(typical_.max(magnitudes_), 0);
  sizes_ = typical_.min(widths_);
  if ((sizes_ > magnitudes_).any())
    sizes_ = sizes_.min(objective_reach(iterate, magnitudes_)).min(constraint_reach(magnitudes_));
  sizes_ = sizes_.max(magnitudes_);
  size_unknown_blocks(iterate);
  sizes_ = sizes_.max(floors_).max(least_size).min(most_size);
  weigh();
}

void Sizes::weigh() {
  if (is_weighted())
    weights_ = to_vector(blocks().spread(1 / (masses_ * sizes_.square())));
}

double Sizes::norm(const Vector &v) const {
  return weights_.empty() ? space_.norm(v)
                          : space_.norm(Vector(to_vector(view(v).cwiseProduct(view(weights_).cwiseSqrt()))));
}

double Sizes::dual_norm(const Covector &f) const {
  return weights_.empty() ? space_.dual_norm(f)
                          : space_.dual_norm(Covector(to_vector(view(f).cwiseQuotient(view(weights_).cwiseSqrt()))));
}

} // namespace wsm::internal
