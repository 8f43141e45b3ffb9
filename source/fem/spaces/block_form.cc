#include "fem/spaces/block_form.h"

#include "core/algebra.h"
#include "core/node_arrays.h"
#include "fem/algebra/coarse_step.h"
#include "fem/algebra/peeled_step.h"
#include "fem/solvers/solver_choice.h"

namespace wsm::internal {
namespace {

/// A smaller pivot, relative to its diagonal entry, would cost a Gram matrix more than half its digits.
constexpr double least_number_pivot = 1e-8;

} // namespace

std::vector<double> BlockForm::diagonal() const {
  std::vector<double> entries = matrix().diagonal();
  for (int k = 0; numbers_ && layout_.owns_numbers() && k < layout_.n_numbers(); ++k)
    entries[layout_.number_entry(layout_.width() + k)] = (*numbers_)(k, k);
  return entries;
}

std::vector<double> BlockForm::shift_factors(const Shift &shift) const {
  std::vector<double> factors(layout_.n_slots(), shift.inner_product);
  if (shift.inner_product == 0 || !layout_.level().communicator().any(!shift.weights.empty()))
    return factors;
  const Eigen::ArrayXd weights = layout_.max_by_field(shift.weights.data());
  for (int slot = 0; slot < layout_.n_slots(); ++slot)
    factors[slot] *= weights[static_cast<Eigen::Index>(layout_.field_number(slot))];
  return factors;
}

// A hollow obstacle may be all that stops a body turning. A round one only softens it, which can be left out.
BlockForm::GroupShift BlockForm::shift_of(std::size_t group, const Shift &shift,
                                          const std::vector<double> &factors) const {
  const std::vector<int> &slots = layout_.groups()[group];
  GroupShift own{to_vector(view(factors)(slots)), {}};
  if (!shift.diagonal.empty())
    own.diagonal = layout_.gather(shift.diagonal.data(), slots).values();
  Eigen::MatrixXd block(slots.size(), slots.size());
  for_each_block(shift, [&](std::size_t first, const double *values, std::size_t n) {
    const auto side = static_cast<Eigen::Index>(n);
    block = Eigen::Map<const Eigen::MatrixXd>(values, side, side)(slots, slots);
    if (block.trace() > 0)
      append(own.blocks, first / layout_.width() * slots.size(), block.data(), slots.size(), block.size());
  });
  return own;
}

std::shared_ptr<const Matrix> BlockForm::shifted(std::size_t group, const GroupShift &shift) const {
  std::shared_ptr<const Matrix> own = matrix().of_group(group);
  const std::size_t n = shift.factors.size();
  const bool adds_inner_product = !view(shift.factors).isZero(0);
  if (own && !adds_inner_product && shift.blocks.firsts.empty() && shift.diagonal.empty())
    return own;
  auto sum = own ? std::make_shared<Matrix>(own->unshared())
                 : std::make_shared<Matrix>(layout_.level().grid, static_cast<int>(n));
  if (adds_inner_product) {
    // It couples only components of one field, which have one factor.
    const std::shared_ptr<const Matrix> inner_product = with_own_rows(space_.matrix()->of_group(group));
    for (std::size_t first = 0; first < sum->values.size(); first += n * n)
      for (std::size_t row = 0; row < n; ++row)
        for (std::size_t k = first + row * n; k < first + (row + 1) * n; ++k)
          sum->values[k] += shift.factors[row] * inner_product->values[k];
  }
  for (std::size_t k = 0; k < shift.blocks.firsts.size(); ++k)
    for (std::size_t e = 0; e < n * n; ++e)
      sum->values[sum->grid->pattern.begin(static_cast<int>(shift.blocks.firsts[k] / n)) * n * n + e] +=
          shift.blocks.values[k * n * n + e];
  sum->add_to_diagonal(shift.diagonal);
  return sum;
}

Subspace BlockForm::subspace_of(std::size_t group, const Subspace &subspace) const {
  const std::vector<int> &slots = layout_.groups()[group];
  const int n_nodes = layout_.level().n_owned();
  Subspace own{std::vector<unsigned char>(n_nodes * slots.size())};
  for (std::size_t c = 0; c < slots.size(); ++c) {
    const Support &support = layout_.support(slots[c]);
    for (int node = 0; node < n_nodes; ++node)
      own.fixed[node * slots.size() + c] = subspace.fixed[layout_.entry(node, slots[c])] || support.is_idle(node);
  }
  std::vector<double> part(slots.size());
  for_each_normal(subspace, [&](std::size_t first, const double *direction, std::size_t n) {
    for (std::size_t c = 0; c < slots.size(); ++c)
      part[c] = static_cast<std::size_t>(slots[c]) < n ? direction[slots[c]] : 0;
    const auto is_nonzero = [](double entry) { return entry != 0; };
    if (std::count_if(part.begin(), part.end(), is_nonzero) == std::count_if(direction, direction + n, is_nonzero))
      add_normal(own, first / layout_.width() * slots.size(), part.data(), slots.size());
  });
  return own;
}

bool BlockForm::factorise_numbers(const Subspace &subspace, const Shift &shift, const std::vector<double> &factors) {
  if (!numbers_)
    numbers_ = matrix().of_numbers();
  free_numbers_.clear();
  for (int k = 0; k < layout_.n_numbers() && layout_.owns_numbers(); ++k)
    if (!subspace.fixed[layout_.number_entry(layout_.width() + k)])
      free_numbers_.push_back(k);
  Eigen::MatrixXd block = *numbers_;
  block.diagonal() += view(factors).tail(layout_.n_numbers());
  if (!shift.diagonal.empty() && layout_.owns_numbers())
    block.diagonal() += view(shift.diagonal).tail(layout_.n_numbers());
  block = block(free_numbers_, free_numbers_).eval();
  const bool is_definite =
      free_numbers_.empty() ||
      (number_factors_.compute(block).info() == Eigen::Success &&
       (number_factors_.matrixLLT().diagonal().array().square() > least_number_pivot * block.diagonal().array()).all());
  return !layout_.level().communicator().any(!is_definite);
}

bool BlockForm::prepare(const Subspace &subspace, const Shift &shift) {
  const std::vector<double> factors = shift_factors(shift);
  const Level &level = layout_.level();
  for (std::size_t group = 0; group < cycles_.size(); ++group) {
    Cycle &cycle = cycles_[group];
    GroupShift own = shift_of(group, shift, factors);
    if ((!cycle.multigrid && !cycle.factors) || level.communicator().any(!(own == cycle.shift))) {
      const std::vector<int> &slots = layout_.groups()[group];
      const Layout::Field &field = layout_.fields()[layout_.field_number(slots[0])];
      const bool is_displacement =
          field.n_components == level.dimension && static_cast<int>(slots.size()) == level.dimension;
      cycle.multigrid.reset();
      cycle.shift = std::move(own);
      if (choice() && choice()->factors())
        cycle.factors = std::make_unique<ProjectedFactors>(shifted(group, cycle.shift), choice()->factors());
      else
        cycle.multigrid = std::make_unique<Multigrid>(
            shifted(group, cycle.shift), is_displacement ? MatrixKind::displacement : MatrixKind::definite);
    }
    const bool is_whole =
        layout_.is_one_group() && layout_.fields().size() == 1 && !layout_.support(0).has_idle_nodes();
    const auto prepare_on = [&](const Subspace &part) {
      return cycle.factors ? cycle.factors->prepare(part) : cycle.multigrid->prepare(part);
    };
    if (!(is_whole ? prepare_on(subspace) : prepare_on(subspace_of(group, subspace))))
      return false;
  }
  subspace_ = cycles_.size() > 1 && has_normals(subspace) ? std::optional(subspace) : std::nullopt;
  return layout_.n_numbers() == 0 || factorise_numbers(subspace, shift, factors);
}

Vector BlockForm::precondition(const Covector &f) const {
  if (layout_.is_one_group())
    return cycles_[0].factors ? cycles_[0].factors->apply(f) : cycles_[0].multigrid->apply(f);
  Covector projected = f;
  if (subspace_)
    subspace_->project(projected.data());
  Vector v(f.size());
  for (std::size_t group = 0; group < cycles_.size(); ++group) {
    const std::vector<int> &slots = layout_.groups()[group];
    layout_.add_gathered(
        cycles_[group].multigrid->apply(Covector(layout_.gather(projected.data(), slots).values())).data(), slots,
        v.data());
  }
  if (!free_numbers_.empty()) {
    const Eigen::VectorXd forces = view(f).tail(layout_.n_numbers())(free_numbers_);
    view(v).tail(layout_.n_numbers())(free_numbers_) = number_factors_.solve(forces).eval();
  }
  if (subspace_)
    subspace_->project(v.data());
  return v;
}

SolverChoice *BlockForm::choice() const {
  if (!matrix_ || !layout_.is_one_group())
    return nullptr;
  if (!space_.solver_choice)
    space_.solver_choice = std::make_shared<SolverChoice>(layout_.level().dimension);
  return space_.solver_choice.get();
}

int BlockForm::patience() const {
  return choice() ? choice()->patience() : BilinearForm::patience();
}

bool BlockForm::change_solver(int n_steps) {
  if (!choice() || !cycles_[0].multigrid || !choice()->observe(cycles_[0].multigrid->matrix(), n_steps))
    return false;
  cycles_[0].multigrid.reset();
  return true;
}

std::optional<Vector> BlockForm::relaxed_step(const StepProblem &problem, const Vector &step) const {
  if (layout_.n_slots() != 1 || layout_.width() != 1 || !cycles_[0].multigrid)
    return {};
  const Multigrid &multigrid = *cycles_[0].multigrid;
  // Coarser grids blur stiff inclusions, so their steps are no guide to the contact there.
  if (!multigrid.has_lines())
    return multigrid.has_jumps() ? std::optional(peeled_step(multigrid.matrix(), problem, step)) : std::nullopt;
  const Projectors none;
  LineSmoother lines(multigrid.matrix(), none);
  lines.prepare(true);
  return lines.relax_within_bounds(problem, step);
}

std::optional<Vector> BlockForm::coarse_step(const StepProblem &problem) const {
  if (layout_.n_slots() != 1 || layout_.width() != 1 || !cycles_[0].multigrid)
    return {};
  return internal::coarse_step(cycles_[0].multigrid->matrix(), problem);
}

} // namespace wsm::internal
