#include "fem/solvers/projected_factors.h"

#include "core/algebra.h"
#include "fem/algebra/projected_entries.h"

namespace wsm::internal {
namespace {

/// Shares of the diagonal that are added. A thin body's bending is hardly above the first. The second is above the
/// rounding errors of a free motion.
constexpr std::array added_shares = {1e-15, 1e-12};

} // namespace

Triplets projected_triplets(const Matrix &matrix, const Projectors &projectors, double share) {
  Triplets lower;
  for_each_projected_entry(matrix, projectors, share, [&](int row, int column, double value) {
    if (row >= column)
      lower.add(row, column, value);
  });
  return lower;
}

ProjectedFactors::~ProjectedFactors() {
  if (factors_->owner == this)
    factors_->owner = nullptr;
}

bool ProjectedFactors::prepare(const Subspace &subspace) {
  subspace_ = subspace;
  return factorise();
}

bool ProjectedFactors::factorise() const {
  const NodeLayout &layout = matrix_->grid->layout;
  const Projectors projectors(layout, matrix_->n_components, subspace_);
  factors_->owner = this;
  return std::any_of(added_shares.begin(), added_shares.end(), [&](double share) {
    return factors_->factorise(layout.n_global() * matrix_->n_components,
                               projected_triplets(*matrix_, projectors, share), {}) == 0;
  });
}

Vector ProjectedFactors::apply(const Covector &f) const {
  if (factors_->owner != this)
    factorise();
  const NodeLayout &layout = matrix_->grid->layout;
  const Eigen::Index n = matrix_->n_components;
  Eigen::VectorXd whole = Eigen::VectorXd::Zero(n * layout.n_global());
  auto own = whole.segment(f.empty() ? 0 : n * layout.global(0), static_cast<Eigen::Index>(f.size()));
  own = view(f);
  subspace_.project(own.data());
  layout.communicator().sum_in_place(whole.data(), whole.size());
  factors_->solve(whole);
  subspace_.project(own.data());
  return Vector(to_vector(own));
}

} // namespace wsm::internal
