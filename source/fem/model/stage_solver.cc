#include "fem/model/stage_solver.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// The image of a constant is rounding if it is below this share of the image of random values.
constexpr double floating_share = 1e-13;

/// Also holds the first node of each floating component.
Subspace pinned(const Layout &layout, Subspace subspace, const std::vector<int> &floating) {
  const NodeLayout &nodes = layout.level().layout();
  for (const int slot : floating) {
    int node = 0;
    while (node < nodes.n_owned() && layout.support(slot).is_idle(node))
      ++node;
    const double own = node < nodes.n_owned() ? nodes.global(node) : infinity;
    if (own == -nodes.communicator().max(-own) && node < nodes.n_owned())
      subspace.fixed[layout.entry(node, slot)] = 1;
  }
  return subspace;
}

} // namespace

std::vector<int> StageSolver::find_floating(const BlockMatrix &matrix, const Subspace &free,
                                            const std::vector<int> &slots) {
  const Layout &layout = matrix.rows();
  std::vector<int> floating;
  for (const int slot : slots) {
    const std::vector<double> noise = pseudo_random(layout.level().n_owned(), 1), ones(noise.size(), 1);
    const auto image = [&](const std::vector<double> &values, bool is_transposed) {
      Vector v(layout.size());
      layout.add_gathered(values.data(), {slot}, v.data());
      free.project(v.data());
      Covector f = is_transposed ? matrix.transposed_times(v) : matrix * v;
      free.project(f.data());
      return layout.max_by_field(f.data());
    };
    const auto is_blind = [&](bool is_transposed) {
      const Eigen::ArrayXd of_ones = image(ones, is_transposed), of_noise = image(noise, is_transposed);
      return (of_ones <= floating_share * of_noise).all() && (of_noise > 0).any();
    };
    if (is_blind(false) && is_blind(true))
      floating.push_back(slot);
  }
  return floating;
}

StageSolver::StageSolver(const ProductSpace &space, std::shared_ptr<const BlockMatrix> matrix, const Subspace &free,
                         std::vector<int> floating, double sign, SolverRecord &record)
    : layout_(space.layout()), floating_(std::move(floating)),
      linear_(space, std::move(matrix), pinned(layout_, free, floating_), sign, record) {}

void StageSolver::centre(Vector &v) const {
  for (const int slot : floating_) {
    const Support &support = layout_.support(slot);
    const auto [integral, volume] =
        sums(layout_.level().communicator(), view(support.mass()).dot(view(layout_.gather(v.data(), {slot}))),
             view(support.mass()).sum());
    for (int node = 0; node < layout_.level().n_owned(); ++node)
      v[layout_.entry(node, slot)] -= support.is_idle(node) ? 0 : integral / volume;
  }
}

void StageSolver::balance(Covector &f) const {
  for (const int slot : floating_) {
    const Support &support = layout_.support(slot);
    double own = 0;
    for (int node = 0; node < layout_.level().n_owned(); ++node)
      own += support.is_idle(node) ? 0 : f[layout_.entry(node, slot)];
    const auto [total, volume] = sums(layout_.level().communicator(), own, view(support.mass()).sum());
    for (int node = 0; node < layout_.level().n_owned(); ++node)
      f[layout_.entry(node, slot)] -= total / volume * support.mass()[node];
  }
}

std::optional<Vector> StageSolver::solve(Covector f, double reduction, bool is_transposed) const {
  balance(f);
  if (is_transposed && last_transposed_ && last_transposed_->reduction <= reduction &&
      !layout_.level().communicator().any(f.values() != last_transposed_->f.values()))
    return last_transposed_->solution;
  std::optional<Vector> solution = is_transposed ? linear_.solve_transposed(f, reduction) : linear_.solve(f, reduction);
  if (solution)
    centre(*solution);
  if (solution && is_transposed)
    last_transposed_ = {std::move(f), reduction, *solution};
  return solution;
}

} // namespace wsm::internal
