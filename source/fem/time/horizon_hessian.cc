#include "fem/time/horizon_hessian.h"

#include "core/algebra.h"

namespace wsm::internal {

OwnBlocks::OwnBlocks(const Variables &variables, const HorizonSpace &space, const Quantities &quantities,
                     const std::vector<Term> &equation_terms)
    : variables_(variables), space_(space), quantities_(quantities), equation_terms_(equation_terms),
      is_plain_(!space.is_steady(space.n_slices() - 1)), matrices_(space.n_slices()) {
  if (!is_plain_)
    matrices_.back() = of_steady_ = zero_matrix(true);
  for (const int index : variables.indices_of(variables.n_parts()))
    is_plain_ &= !couples(index, index);
}

bool OwnBlocks::couples(int row, int column) const {
  return quantities_.couples(row, column) || std::any_of(equation_terms_.begin(), equation_terms_.end(),
                                                         [&](const Term &term) { return term.couples(row, column); });
}

std::shared_ptr<BlockMatrix> OwnBlocks::zero_matrix(bool is_steady) const {
  const int offset = 2 * variables_.size();
  const auto belongs = [&](int index) {
    return !variables_.is_number(index) && variables_.is_steady(index) == is_steady;
  };
  return std::make_shared<BlockMatrix>(variables_.layout(0), variables_.layout(0), [&](int row, int column) {
    return belongs(row) && belongs(column) && (couples(row, column) || couples(row + offset, column + offset));
  });
}

void OwnBlocks::assemble(const Values &values, const Quantities::Weights &weights, BlockMatrix &matrix) const {
  Assembly assembly;
  matrix.request(assembly);
  for (Assembly::Hessian of_previous : std::vector(assembly.hessians)) {
    for (std::vector<int> *indices : {&of_previous.rows, &of_previous.columns})
      for (int &index : *indices)
        index += 2 * variables_.size();
    assembly.hessians.push_back(std::move(of_previous));
  }
  quantities_.assemble(values, weights, assembly);
  for (const Term &term : equation_terms_)
    term.assemble(values.fields(), assembly);
}

void OwnBlocks::add(int step, const Values &values, const Quantities::Weights &weights,
                    const LagrangianHessian &whole) {
  if (of_steady_ && !of_steady_->empty())
    assemble(values, weights, *of_steady_);
  if (space_.is_steady(0))
    return;
  if (is_plain_ || last_.first == &whole) {
    matrices_[step] = is_plain_ ? whole.blocks[0][0] : matrices_[last_.second];
    return;
  }
  const std::shared_ptr<BlockMatrix> matrix = zero_matrix(false);
  assemble(values, weights, *matrix);
  matrix->finish();
  matrices_[step] = matrix;
  last_ = {&whole, step};
}

std::vector<std::shared_ptr<const BlockMatrix>> OwnBlocks::finish() && {
  if (of_steady_)
    of_steady_->finish();
  return std::move(matrices_);
}

HorizonHessian::HorizonHessian(const HorizonSpace &space, Sweeps &sweeps,
                               std::shared_ptr<const Sweeps::Linearisation> at, Steps steps,
                               const std::vector<std::shared_ptr<const BlockMatrix>> &own_blocks)
    : space_(space), sweeps_(sweeps), at_(std::move(at)), steps_(std::move(steps)), own_(space, own_blocks) {
  const auto n = static_cast<Eigen::Index>(space.is_small() ? space.n_owned() : 0);
  const Eigen::Index n_numbers = space.of_step().layout().n_numbers();
  dense_.resize(n, n);
  for (Eigen::Index k = 0; k < n; ++k)
    dense_.col(k) = view(product(Vector(to_vector(Eigen::VectorXd::Unit(n, k))), number_reduction));
  dense_ = (dense_ + dense_.transpose()).eval() / 2;
  Eigen::MatrixXd block;
  std::optional<Eigen::MatrixXd> typical;
  for (int slice = 0; slice < space.n_slices() && n_numbers > 0; ++slice) {
    if (n > 0) {
      block = dense_.block(slice * n_numbers, slice * n_numbers, n_numbers, n_numbers);
    } else if (space.is_steady(slice)) {
      block = exact_numbers(slice);
    } else if (slice == 0 || steps_[slice] != steps_[slice - 1]) {
      block = own_numbers(slice);
      // A number that costs nothing itself has the curvature that the states give it.
      const std::vector<int> own = numbers_of(slice);
      const bool is_flat = (block.diagonal()(own).array() <= 0).any();
      if (is_flat && !typical)
        typical = (exact_numbers(space.n_steps() / 2) + exact_numbers(space.n_steps() - 1)) / 2;
      block = is_flat ? *typical : block;
    }
    own_.of_slice(slice).set_numbers(block);
  }
}

std::vector<int> HorizonHessian::numbers_of(int slice) const {
  const Layout &layout = space_.of_step().layout();
  std::vector<int> own;
  for (int k = 0; k < layout.n_numbers(); ++k)
    if (steps_[0]->variables.is_steady(layout.index(layout.width() + k)) == space_.is_steady(slice))
      own.push_back(k);
  return own;
}

Eigen::MatrixXd HorizonHessian::own_numbers(int step) const {
  const Variables &variables = steps_[step]->variables;
  const Layout &layout = variables.layout(0);
  Eigen::MatrixXd block = Eigen::MatrixXd::Zero(layout.n_numbers(), layout.n_numbers());
  for (const int part : {0, variables.n_parts()})
    for (int k = 0; k < layout.n_numbers(); ++k) {
      Parts unit;
      for (int other = 0; other < variables.n_varied_parts(); ++other)
        unit.emplace_back(variables.layout(other).size());
      if (layout.owns_numbers())
        unit[part][layout.number_entry(layout.width() + k)] = 1;
      block.col(k) += view(layout.numbers(steps_[step]->apply(unit)[part].data()));
    }
  return block;
}

Eigen::MatrixXd HorizonHessian::exact_numbers(int slice) const {
  const Layout &layout = space_.of_step().layout();
  Eigen::MatrixXd block = Eigen::MatrixXd::Zero(layout.n_numbers(), layout.n_numbers());
  const std::size_t first = slice * space_.slice_size();
  for (const int k : numbers_of(slice)) {
    Vector unit(space_.n_owned());
    if (layout.owns_numbers())
      unit[first + layout.number_entry(layout.width() + k)] = 1;
    block.col(k) = view(layout.numbers(product(unit, number_reduction).data() + first));
  }
  return (block + block.transpose()) / 2;
}

Covector HorizonHessian::product(const Vector &v, double reduction) const {
  const Sweeps::Path changes = sweeps_.tangent(*at_, v, reduction);
  return sweeps_.adjoint(
      *at_, space_.n_steps() - 1, [&](int step) { return steps_[step]->apply(sweeps_.with_previous(changes, step)); },
      reduction);
}

Covector HorizonHessian::apply(const Vector &v) const {
  return space_.is_small() ? Covector(to_vector(dense_ * view(v))) : product(v, product_reduction);
}

std::vector<FaceSystem::Outer> HorizonHessian::outer_parts() const {
  std::vector<FaceSystem::Outer> parts;
  for (int last = 0; last < space_.n_steps(); ++last)
    steps_[last]->add_outer_parts(
        [&](const std::vector<Covector> &f) {
          const auto forces = [&](int step) { return step == last ? f : Forces(steps_[0]->variables).condense(); };
          return sweeps_.adjoint(*at_, last, forces, number_reduction);
        },
        parts);
  return parts;
}

} // namespace wsm::internal
