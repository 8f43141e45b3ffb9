#include "fem/model/stage.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// The start of Newton's method need only be smooth.
constexpr double extension_reduction = 1e-6;

Eigen::ArrayXd middles_of(const Eigen::Array2Xd &extremes) {
  return (extremes.colwise().sum() >= 0).select((extremes.row(1) - extremes.row(0)) / 2, 0).transpose();
}

} // namespace

Stage::Stage(const Variables &variables, int part, const Model &model, const std::vector<Term> &equation)
    : variables_(variables), part_(part), model_(model),
      boundary_values_(std::make_unique<BoundaryValues>(variables, part, model)), free_{boundary_values_->held()},
      record_{model.state_solver}, constant_derivatives_(variables.n_varied_parts()) {
  const std::vector<int> own = variables.indices_of(part);
  for (const Term &term : equation)
    if (std::any_of(own.begin(), own.end(), [&](int index) { return term.has(index + variables.size()); }))
      terms_.push_back(&term);
  is_affine_ = has_degree_one_in(own);
  is_linear_ = has_degree_one_in(variables.varied_indices());
  for (int other = 0; other < variables.n_varied_parts(); ++other)
    is_constant_.push_back(has_constant_derivative_by(other));
  for (const int index : own)
    has_guess_ |= model.initial_guess.count(variables.components()[index].name) > 0;
  // A guess that is not valid is refused now, rather than in the middle of a run.
  sample_guess(variables, part, model, boundary_values_->bounds(), Vector(space().n_owned()));
}

void Stage::renew() {
  if (boundary_values_->move())
    boundary_values_ = std::make_unique<BoundaryValues>(variables_, part_, model_);
  if (!is_constant_[part_])
    constant_solver_.reset();
}

bool Stage::has_constant_derivative_by(int part) const {
  std::vector<int> tests = variables_.indices_of(part_);
  for (int &index : tests)
    index += variables_.size();
  const std::vector<int> columns = variables_.indices_of(part);
  return std::none_of(terms_.begin(), terms_.end(), [&](const Term *term) { return term->varies(tests, columns); });
}

// The test functions add one to a term's whole degree.
bool Stage::has_degree_one_in(const std::vector<int> &indices) const {
  return std::all_of(terms_.begin(), terms_.end(), [&](const Term *term) {
    return term->degree().value_or(3) <= 2 || term->degree_in(indices).value_or(2) <= 1;
  });
}

Eigen::Array2Xd Stage::extremes(const Vector &boundary) const {
  const Layout &layout = space().layout();
  const std::vector<unsigned char> is_idle = layout.idle_entries();
  Eigen::Array2Xd found = Eigen::Array2Xd::Constant(2, layout.n_slots(), -infinity);
  for (std::size_t i = 0; i < boundary.size(); ++i)
    if (auto of_slot = found.col(layout.slot_at(i)); free_.fixed[i] && !is_idle[i])
      of_slot = of_slot.max(Eigen::Array2d(-boundary[i], boundary[i]));
  space().communicator().max_in_place(found.data(), found.size());
  return found;
}

// The middle of each component's boundary values, plus the extension of the rest that has the least norm in H^1. So it
// lies between the extreme values, where the equation's coefficients are likely to be defined.
Vector Stage::extend(const Vector &boundary) const {
  const Layout &layout = space().layout();
  const Eigen::Array2Xd ends = extremes(boundary);
  const Eigen::ArrayXd middles = middles_of(ends);
  Vector rest(boundary.size());
  if ((ends.colwise().sum() > 0).any()) {
    const std::vector<unsigned char> is_idle = layout.idle_entries();
    for (std::size_t i = 0; i < rest.size(); ++i)
      rest[i] = free_.fixed[i] && !is_idle[i] ? boundary[i] - middles[layout.slot_at(i)] : 0;
    const auto form = space().inner_product();
    prepare_inner_product(*form, free_);
    rest.add(-1, solve_definite(*form, space(), form->apply(rest), extension_reduction));
  }
  for (std::size_t i = 0; i < rest.size(); ++i)
    rest[i] += middles[layout.slot_at(i)];
  return rest;
}

Vector Stage::first_guess(const Values &values) const {
  Vector state(space().n_owned());
  boundary_values_->impose(values, state);
  state = sample_guess(variables_, part_, model_, boundary_values_->bounds(), is_affine_ ? state : extend(state));
  boundary_values_->impose(values, state);
  return state;
}

Vector Stage::state_at_rest(const Values &values) const {
  const Layout &layout = space().layout();
  Vector state(layout.size());
  boundary_values_->impose(values, state);
  const Eigen::ArrayXd middles = middles_of(extremes(state));
  const std::vector<unsigned char> is_idle = layout.idle_entries();
  for (std::size_t i = 0; i < state.size(); ++i) {
    const int slot = layout.slot_at(i);
    state[i] = is_idle[i] || layout.fields()[layout.field_number(slot)].n_components > 1 ? 0 : middles[slot];
  }
  return state;
}

Covector Stage::residual(const Vector &state, Values &values) const {
  values.set(part_, state.data());
  LocalValues local = space().layout().zeros();
  Assembly assembly;
  request_derivatives(space().layout(), variables_.size(), local, assembly);
  for (const Term *term : terms_)
    term->assemble(values.fields(), assembly);
  Covector miss = space().layout().condense(std::move(local));
  free_.project(miss.data());
  return miss;
}

std::shared_ptr<const BlockMatrix> Stage::derivative_by(int part, const Values &values) const {
  if (constant_derivatives_[part])
    return constant_derivatives_[part];
  const auto couples = [this](int row, int column) {
    return std::any_of(terms_.begin(), terms_.end(), [&](const Term *term) { return term->couples(row, column); });
  };
  auto matrix = std::make_shared<BlockMatrix>(space().layout(), variables_.layout(part), couples, variables_.size());
  Assembly assembly;
  matrix->request(assembly);
  for (const Term *term : terms_)
    term->assemble(values.fields(), assembly);
  matrix->finish();
  if (is_constant_[part])
    constant_derivatives_[part] = matrix;
  return matrix;
}

void Stage::examine(const BlockMatrix &matrix, const Values &values) {
  const Layout &layout = space().layout();
  const Communicator &communicator = space().communicator();
  std::vector<int> candidates;
  Eigen::ArrayXd diffusions = Eigen::ArrayXd::Zero(layout.width());
  for (int slot = 0; slot < layout.width(); ++slot) {
    const int index = layout.index(slot);
    bool is_anchored = !model_.centres_floating_states;
    for (int node = 0; node < layout.level().n_owned() && !is_anchored; ++node)
      is_anchored = free_.fixed[layout.entry(node, slot)] && !layout.support(slot).is_idle(node);
    for (const Term *term : terms_) {
      is_anchored |= term->has_varying_reaction(index, variables_.size());
      diffusions[slot] += term->diffusion(values.fields(), index + variables_.size(), index);
    }
    if (!communicator.any(is_anchored))
      candidates.push_back(slot);
  }
  communicator.sum_in_place(diffusions.data(), diffusions.size());
  sign_ = (diffusions < 0).any() && !(diffusions > 0).any() ? -1 : 1;
  floating_ = StageSolver::find_floating(matrix, free_, candidates);
}

std::shared_ptr<const StageSolver> Stage::solver_at(const Values &values) {
  if (constant_solver_)
    return constant_solver_;
  std::shared_ptr<const BlockMatrix> matrix = derivative_by(part_, values);
  if (!floating_)
    examine(*matrix, values);
  auto solver = std::make_shared<const StageSolver>(space(), std::move(matrix), free_, floating(), sign_, record_);
  return is_linear_ || is_constant_[part_] ? constant_solver_ = solver : solver;
}

void Stage::explain_failure(const Values &values) const {
  for (const Term *term : terms_)
    term->explain_failure(values.fields());
}

} // namespace wsm::internal
