#include "fem/model/multigrid_faces.h"

#include "core/algebra.h"
#include "fem/model/optimality_system.h"
#include "fem/solvers/gmres.h"

namespace wsm::internal {
namespace {

/// GMRES takes about 14 steps to full accuracy.
constexpr int saddle_restart = 25, most_saddle_cycles = 2;
constexpr double least_warm_gain = 0.1;
/// A block with this share of its diagonal added, in the inner product, is definite if it was semidefinite.
constexpr double semidefinite_share = 1e-8;

bool looks_semidefinite(const ProductSpace &space, const std::shared_ptr<const BlockMatrix> &block,
                        const Subspace &free) {
  if (block->empty())
    return true;
  BlockForm form(space, block);
  const double ratio = diagonal_ratio(form.diagonal(), *space.inner_product(), space.communicator());
  return space.layout().is_one_group() && form.prepare(free, {semidefinite_share * ratio});
}

} // namespace

bool MultigridFaces::suits(const StateEquation &equation, const ReducedHessian &hessian) {
  const LagrangianHessian &whole = hessian.whole();
  const Variables &variables = whole.variables;
  const Level &level = variables.level();
  if (!hessian.linearisation() || whole.at_nodes || optimality_width(variables) > most_components ||
      level.communicator().any(!hessian.linearisation()->boundary_slopes.empty()))
    return false;
  for (const Stage &stage : equation.stages())
    if (!stage.floating().empty() || !stage.record().direct.empty())
      return false;
  for (int part = 0; part < variables.n_parts(); ++part) {
    const Layout &layout = variables.layout(part);
    for (const Layout::Field &field : layout.fields())
      if (!field.support || field.support->is_lowered())
        return false;
    for (int earlier = 0; earlier < part; ++earlier)
      if (!whole.blocks[part][earlier]->empty())
        return false;
    const Subspace free = part == 0 ? Subspace{layout.idle_entries()} : equation.stages()[part - 1].free();
    if (!looks_semidefinite(variables.space(part), whole.blocks[part][part], free))
      return false;
  }
  return !whole.blocks[0][0]->empty();
}

MultigridFaces::MultigridFaces(const StateEquation &equation, const ReducedHessian &hessian,
                               std::function<std::shared_ptr<FaceSystem>()> give_up)
    : hessian_(hessian), variables_(hessian.whole().variables), give_up_(std::move(give_up)),
      n_unknowns_(variables_.layout(0).width()), width_(optimality_width(variables_)),
      matrix_(std::make_shared<Matrix>(variables_.level().grid, static_cast<int>(width_))),
      subspace_{std::vector<unsigned char>(variables_.level().n_owned() * width_)} {
  // At each node come the parts, and then the stages' adjoints.
  std::vector<int> firsts = {0};
  for (int part = 0; part < variables_.n_parts(); ++part) {
    hessian.whole().blocks[part][part]->add_to(*matrix_, firsts[part], firsts[part]);
    firsts.push_back(firsts[part] + variables_.layout(part).width());
  }
  const StateEquation::Linearisation &at = *hessian.linearisation();
  for (const Stage &stage : equation.stages()) {
    const int part = stage.part(), adjoint = firsts.back() + firsts[part] - firsts[1];
    at.solvers[part - 1]->linear().matrix().add_to(*matrix_, adjoint, firsts[part]);
    for (int earlier = 0; earlier < part; ++earlier)
      at.couplings[part - 1][earlier]->add_to(*matrix_, adjoint, firsts[earlier]);
    const std::vector<unsigned char> &fixed = stage.free().fixed;
    for (std::size_t i = 0, n = variables_.layout(part).width(); i < fixed.size(); ++i)
      for (const int first : {firsts[part], adjoint})
        subspace_.fixed[i / n * width_ + first + i % n] = fixed[i];
  }
}

std::shared_ptr<const Matrix> MultigridFaces::shifted(const Terms &terms) const {
  if (terms.shift == 0 && terms.stiffness.empty())
    return matrix_;
  auto sum = std::make_shared<Matrix>(*matrix_);
  if (terms.shift != 0) {
    const Layout &layout = variables_.layout(0);
    const Eigen::ArrayXd weights = layout.level().communicator().any(!terms.weights.empty())
                                       ? layout.max_by_field(terms.weights.data())
                                       : Eigen::ArrayXd::Ones(static_cast<Eigen::Index>(layout.fields().size()));
    Matrix inner_product(sum->grid, sum->n_components);
    variables_.space(0).matrix()->add_to(inner_product, 0, 0);
    for (std::size_t k = 0; k < sum->values.size(); ++k)
      if (const std::size_t slot = k % width_; slot < n_unknowns_)
        sum->values[k] += terms.shift *
                          weights[static_cast<Eigen::Index>(layout.field_number(static_cast<int>(slot)))] *
                          inner_product.values[k];
  }
  std::vector<double> diagonal(subspace_.fixed.size());
  for (std::size_t i = 0; i < terms.stiffness.size(); ++i)
    diagonal[place(i)] = terms.stiffness[i];
  sum->add_to_diagonal(diagonal);
  return sum;
}

void MultigridFaces::hand_over() {
  multigrid_.reset();
  matrix_.reset();
  successor_ = give_up_();
}

std::optional<int> MultigridFaces::prepare(const Terms &terms) {
  const Communicator &communicator = variables_.level().communicator();
  if (matrix_) {
    const bool is_new =
        !multigrid_ || communicator.any(terms.stiffness != terms_.stiffness || terms.shift != terms_.shift ||
                                        (terms.shift != 0 && terms.weights != terms_.weights));
    if (!is_new && !communicator.any(terms.fixed != terms_.fixed))
      return 0;
    terms_ = terms;
    if (is_new) {
      multigrid_.reset();
      multigrid_ = std::make_unique<Multigrid>(shifted(terms), MatrixKind::saddle);
    }
    for (std::size_t i = 0; i < terms.fixed.size(); ++i)
      subspace_.fixed[place(i)] = terms.fixed[i];
    if (multigrid_->prepare(subspace_))
      return 0;
    hand_over();
  }
  return successor_ ? successor_->prepare(terms) : std::nullopt;
}

// GMRES measures errors of the solution, in which each component counts by its size after one cycle.
std::optional<Vector> MultigridFaces::iterate(const Covector &f, double reduction, bool is_warm) {
  const MpiCommunicator &communicator = variables_.level().communicator();
  const auto by_node = [this](Vector &v) {
    return Eigen::Map<Eigen::ArrayXXd>(v.data(), static_cast<Eigen::Index>(width_),
                                       static_cast<Eigen::Index>(v.size() / width_));
  };
  Vector first = multigrid_->apply(f);
  Eigen::ArrayXd norms = by_node(first).square().rowwise().sum();
  communicator.sum_in_place(norms.data(), norms.size());
  norms = norms.sqrt();
  if (!is_warm)
    sizes_ = (norms > 0).select(norms, 1);
  // A start that is good enough already still gains a little, since the exchange looks at it again.
  reduction = std::min(least_warm_gain, reduction / (norms / sizes_).maxCoeff());
  by_node(first).colwise() /= sizes_;
  Gmres gmres(
      communicator,
      [&](Vector v) {
        by_node(v).colwise() *= sizes_;
        v = multigrid_->apply(multigrid_->matrix() * v);
        by_node(v).colwise() /= sizes_;
        return v;
      },
      std::move(first), reduction);
  Gmres::State state = Gmres::State::goes_on;
  for (int cycle = 0; cycle < most_saddle_cycles && state == Gmres::State::goes_on; ++cycle)
    state = gmres.cycle(saddle_restart);
  Vector solution = gmres.solution();
  by_node(solution).colwise() *= sizes_;
  return state == Gmres::State::solved ? std::optional(std::move(solution)) : std::nullopt;
}

FaceSystem::Solution MultigridFaces::solve(const Load &load, double reduction) {
  const Covector &g = load.g;
  Solution solution{Vector(g.size()), {}, {}, g};
  if (multigrid_) {
    const bool is_warm = load.is_like_last && sizes_.size() > 0;
    Vector &x = latest_;
    if (!is_warm)
      x = Vector(subspace_.fixed.size());
    Covector all_g(x.size());
    for (std::size_t i = 0; i < g.size(); ++i) {
      x[place(i)] = terms_.fixed[i] ? load.held[i] : x[place(i)];
      all_g[place(i)] = g[i];
    }
    if (const std::optional<Vector> step = iterate((multigrid_->matrix() * x).add(1, all_g), reduction, is_warm)) {
      const Covector image = multigrid_->matrix() * x.add(-1, *step);
      for (std::size_t i = 0; i < g.size(); ++i) {
        solution.step[i] = x[place(i)];
        solution.residual[i] += image[place(i)];
      }
      return solution;
    }
    hand_over();
    if (successor_ && successor_->prepare(terms_) != 0)
      successor_.reset();
  }
  solution.is_accurate = false;
  return successor_ ? successor_->solve(load, reduction) : solution;
}

} // namespace wsm::internal
