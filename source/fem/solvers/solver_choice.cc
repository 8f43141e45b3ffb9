#include "fem/solvers/solver_choice.h"

#include "fem/solvers/projected_factors.h"

namespace wsm::internal {
namespace {

/// Where multigrid suits, a face takes at most about so many steps.
constexpr int sound_steps = 10;
/// The pattern is analysed after this excess, which in 3D takes longer.
constexpr double plane_excess = 15, spatial_excess = 50;
/// A step of conjugate gradients takes as long as so many of a factorisation's operations for each entry of the matrix,
/// and a factorisation as long as so many steps beside its arithmetic.
constexpr double step_operations = 50, handling_steps = 25;
/// The factors may take this share of the memory.
constexpr double hessian_factors_share = 0.5;

} // namespace

SolverChoice::SolverChoice(int dimension)
    : dimension_(dimension), limit_(!has_symmetric_mumps() ? infinity
                                    : dimension == 2       ? plane_excess
                                                           : spatial_excess) {}

int SolverChoice::patience() const {
  constexpr double unlimited = std::numeric_limits<int>::max();
  return static_cast<int>(has_changed_ ? unlimited : std::min(unlimited, limit_ + sound_steps + 1));
}

bool SolverChoice::observe(const Matrix &matrix, int n_steps) {
  // A scalar obstacle problem may take dozens of faces, and each would be factorised, so one face alone must justify
  // that.
  const bool is_scalar = matrix.n_components == 1;
  excess_ = std::max(0.0, (is_scalar ? 0 : excess_) + n_steps - sound_steps);
  if (has_changed_ || excess_ < limit_)
    return false;
  if (!factors_) {
    const NodeLayout &layout = matrix.grid->layout;
    factors_ = symmetric_mumps(layout.communicator(), matrix.n_components, dimension_);
    const Triplets lower = projected_triplets(matrix, {}, 0);
    const auto [bytes, operations] = factors_->cost(layout.n_global() * matrix.n_components, lower);
    const double n_entries = layout.communicator().sum(static_cast<double>(matrix.n_entries()));
    const bool fits = bytes <= hessian_factors_share * layout.communicator().total_memory();
    limit_ = fits ? (handling_steps + operations / (step_operations * n_entries)) / (is_scalar ? 0.5 : 2) : infinity;
  }
  return has_changed_ = excess_ >= limit_;
}

} // namespace wsm::internal
