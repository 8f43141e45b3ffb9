#include "fem/time/horizon_sparsity.h"

#include "fem/model/lagrangian.h"
#include "fem/model/optimality_system.h"
#include "fem/solvers/symmetric_mumps.h"
#include "fem/time/horizon_hessian.h"

namespace wsm::internal {
namespace {

/// The estimate of the factors must be below this share of the memory, for faces that could do without.
constexpr double optional_factors_share = 0.3;

} // namespace

class HorizonSparsity::Slopes : public Jacobian {
public:
  Slopes(HorizonSparsity &owner, const Vector &q)
      : Jacobian(owner, q, owner.n_steps_), at(owner.sweeps_.linearise(q)), sweeps_(owner.sweeps_) {}

  std::shared_ptr<const Sweeps::Linearisation> at;

private:
  void follow(const Vector &v, const std::function<void(int, const Parts &)> &visit) const override {
    const Sweeps::Path changes = sweeps_.tangent(*at, v, adjoint_reduction);
    for (int step = 0; step < static_cast<int>(changes.size()); ++step)
      visit(step, sweeps_.with_previous(changes, step));
  }
  Covector pull_back(const Sweeps::ForcesAt &forces) const override {
    return sweeps_.adjoint(*at, static_cast<int>(at->size()) - 1, forces, adjoint_reduction);
  }

  Sweeps &sweeps_;
};

bool HorizonSparsity::suits(const Variables &variables, const ScreenedConstraints &screened) {
  const double size =
      (variables.time()->steps + 1.0) * variables.level().layout().n_global() * optimality_width(variables);
  return has_symmetric_mumps() && variables.layout(0).width() > 0 &&
         (variables.n_parts() > 1 || !screened.all().empty()) && 2 * size < std::numeric_limits<int>::max();
}

std::shared_ptr<const RowJacobian> HorizonSparsity::linearise(const Vector &q) {
  return std::make_shared<Slopes>(*this, q);
}

// Nested dissection first cuts the time into pieces that are as long as the mesh is wide.
double HorizonSparsity::face_cost(const BilinearForm &) {
  const Level &level = variables_.level();
  const double n = level.layout().n_global(), width = optimality_width(variables_);
  const double side = std::pow(n, 1.0 / level.dimension), n_pieces = std::max(n_steps_ / side, side / n_steps_);
  const double separator = width * n * std::min(1.0, n_steps_ / side);
  if (sizeof(double) * 12 * separator * separator * n_pieces >
      optional_factors_share * level.communicator().total_memory())
    return infinity;
  const double n_entries = n * n_steps_ * mean_neighbours(level.degree, level.dimension);
  const double product_seconds = 4e-8 * n_entries * std::max(1.0, (width - variables_.layout(0).width()) / 2);
  return (6e-11 * std::pow(separator, 3) * n_pieces + 4e-8 * width * width * n_entries) / product_seconds;
}

std::shared_ptr<FaceSystem> HorizonSparsity::faces(const Model &model) {
  const auto &[q, form, rows, weights, curvature] = model;
  const auto *hessian = dynamic_cast<const HorizonHessian *>(form);
  const auto *slopes = dynamic_cast<const Slopes *>(rows);
  const auto at = slopes ? slopes->at : hessian ? hessian->linearisation() : sweeps_.linearise(q);
  std::vector<SystemStep> steps(n_steps_);
  for (int step = 0; step < n_steps_; ++step)
    steps[step] = {(*at)[step].get(), hessian ? hessian->steps()[step].get() : nullptr,
                   slopes ? &slopes->entries[step] : nullptr};
  return factorised(model, equation_, steps,
                    [hessian] { return hessian ? hessian->outer_parts() : std::vector<FaceSystem::Outer>(); });
}

} // namespace wsm::internal
