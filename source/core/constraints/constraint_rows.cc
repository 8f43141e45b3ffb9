#include "core/constraints/constraint_rows.h"

#include "core/text.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// A constraint holds within this share of its scale...
constexpr double relative_tolerance = 1e-10;
/// ...and within this much in the user's units, which people read violations in...
constexpr double absolute_tolerance = 1e-9;
/// ...unless that is less than this share, which is rounding.
constexpr double rounding_share = 1e-15;
/// An entry counts with at least this share of its field's magnitude, which its errors are relative to. Hidden terms
/// count with this share of earlier magnitudes.
constexpr double least_share = 1e-4;
/// Screening starts with this many rows, and then doubles the working ones.
constexpr std::size_t first_batch = 32;
/// So many screened rows cost about as much as the faces of a sparse structure.
constexpr Index most_beside_structure = 100;

} // namespace

ConstraintRows::ConstraintRows(Problem &problem, const Blocks &blocks, const Options &options, const Watchdog &watchdog)
    : problem_(&problem), blocks_(&blocks), watchdog_(&watchdog), may_grow_(problem.traits().screens),
      max_working_(options.max_working_constraints), largest_(Eigen::ArrayXd::Zero(blocks.size())) {
  derivatives_.resize(static_cast<Index>(problem.space().n_owned()), 0);
  append(problem.constraints());
  n_listed_ = size();
  for (Constraint &constraint : constraints_) {
    if (constraint.name.empty())
      constraint.name = text("the constraint with id ", constraint.id);
    if (constraint.id < 0 || !(constraint.lower <= constraint.upper))
      throw Error(text(constraint.name, " has the range [", constraint.lower, ", ", constraint.upper, "] and the id ",
                       constraint.id, ". The range must not be empty, nor the id negative."));
  }
  if (options.initial_multipliers.size() == constraints_.size())
    multipliers = view(options.initial_multipliers);
}

void ConstraintRows::add_bounds(const Bounds &bounds) {
  std::vector<Constraint> rows;
  for (std::size_t i = 0; i < bounds.lower.size(); ++i)
    if (bounds.lower[i] > -infinity || bounds.upper[i] < infinity)
      rows.push_back({-1 - static_cast<std::int64_t>(i), bounds.lower[i], bounds.upper[i], true});
  append(rows);
}

void ConstraintRows::offer(SparseStructure &structure) {
  structure_ = &structure;
  most_screened_ = structure.has_room() ? most_beside_structure : static_cast<Index>(max_working_);
  if (structure.starts_implicit())
    make_implicit();
}

void ConstraintRows::watch_no_more() {
  most_screened_ = 0;
  if (size() > n_listed_)
    throw Crowded();
}

void ConstraintRows::make_implicit() {
  constraints_.resize(n_listed_);
  multipliers.conservativeResize(n_listed_);
  const std::vector<Constraint> unlisted = structure_->unlisted_rows();
  n_implicit_ = n_listed_ + static_cast<Index>(unlisted.size()) - static_cast<Index>(structure_->n_dense_rows());
  append(unlisted);
  may_grow_ = false;
  n_linearised_ = 0;
  ++version_;
}

void ConstraintRows::append(const std::vector<Constraint> &constraints) {
  constraints_.insert(constraints_.end(), constraints.begin(), constraints.end());
  for (VectorXd *column : {&multipliers, &values_, &scales_})
    column->conservativeResizeLike(VectorXd::Zero(size()));
  block_slopes_.conservativeResize(blocks_->size(), size());
}

void ConstraintRows::collect_slopes() {
  const Eigen::SparseMatrix<double> *implicit = has_implicit() ? jacobian_->columns() : nullptr;
  block_slopes_ = stored_slopes_.sparseView();
  block_slopes_.conservativeResize(blocks_->size(), size());
  if (implicit)
    block_slopes_.rightCols(n_implicit_) = implicit->cwiseAbs();
}

void ConstraintRows::set_multipliers(const VectorXd &first_ones) {
  multipliers.setZero();
  multipliers.head(first_ones.size()) = first_ones;
}

bool ConstraintRows::are_linear() const {
  return std::all_of(constraints_.begin(), constraints_.end(), [](const Constraint &c) { return c.is_linear; });
}

std::vector<Constraint> ConstraintRows::of_problem(Index first) const {
  std::vector<Constraint> constraints;
  std::copy_if(constraints_.begin() + first, constraints_.end(), std::back_inserter(constraints),
               [](const Constraint &constraint) { return constraint.id >= 0; });
  return constraints;
}

VectorXd ConstraintRows::evaluate_from(const Vector &v, Index first) const {
  const std::vector<Constraint> asked = of_problem(first);
  const std::vector<double> given = asked.empty() ? std::vector<double>() : problem_->constraint_values(v, asked);
  if (given.size() != asked.size())
    throw Error(text("constraint_values() returned ", given.size(), " values for ", asked.size(), " constraints."));
  VectorXd values(size() - first);
  auto next = given.begin();
  for (Index j = first; j < size(); ++j)
    values[j - first] = is_bound(j) ? v[bounded_entry(j)] : *next++;
  return values;
}

VectorXd ConstraintRows::evaluate(const Vector &v) const {
  return evaluate_from(v, 0);
}

bool ConstraintRows::move_to(const Vector &u) {
  if (empty() && !may_grow())
    return true;
  point_ = u;
  largest_ = largest_.max(blocks_->max_abs(view(u)));
  if (!are_linear())
    ++version_;
  return linearise_from(0);
}

bool ConstraintRows::linearise_from(Index first) {
  const Index n = size() - first;
  values_.tail(n) = evaluate_from(point_, first);
  if (!values_.allFinite())
    return false;
  derivatives_.conservativeResize(Eigen::NoChange, n_stored());
  stored_slopes_.conservativeResizeLike(Eigen::MatrixXd::Zero(blocks_->size(), n_stored()));
  if (has_implicit() && (!jacobian_ || !are_linear()))
    jacobian_ = structure_->linearise(point_);
  for (Index j = first; j < n_stored(); ++j) {
    if (j < n_linearised_ && constraints_[j].is_linear)
      continue;
    if ((j + 1) % steps_per_poll == 0)
      watchdog_->poll("differentiating the constraints");
    derivatives_.col(j) = derivative_of(j);
    stored_slopes_.col(j) = blocks_->sum_abs(derivatives_.col(j));
  }
  collect_slopes();
  n_linearised_ = size();
  scales_.tail(n) = scales_from(point_, values_, first);
  return scales_.allFinite();
}

VectorXd ConstraintRows::derivative_of(Index j) const {
  if (is_bound(j))
    return VectorXd::Unit(derivatives_.rows(), static_cast<Index>(bounded_entry(j)));
  const Covector derivative = problem_->constraint_derivative(point_, constraints_[j]);
  if (derivative.size() != point_.size())
    throw Error(text("The derivative of ", constraints_[j].name, " has ", derivative.size(), " entries, not ",
                     point_.size(), "."));
  return view(derivative);
}

VectorXd ConstraintRows::scales_from(const Vector &v, const VectorXd &values, Index first) const {
  const VectorXd sizes = view(v).cwiseAbs().cwiseMax(blocks_->spread(least_share * blocks_->max_abs(view(v))));
  VectorXd scales(size() - first);
  for (Index j = first; j < n_stored(); ++j)
    scales[j - first] = derivatives_.col(j).cwiseAbs().dot(sizes);
  blocks_->communicator().sum_in_place(scales.data(), scales.size() - n_implicit_);
  if (has_implicit())
    scales.tail(n_implicit_) =
        jacobian_->columns() ? block_slopes_.rightCols(n_implicit_).transpose() * sizes : structure_->terms(v);
  return scales + values.tail(scales.size()).cwiseAbs();
}

VectorXd ConstraintRows::scales_at(const Vector &v, const VectorXd &values) const {
  return scales_from(v, values, 0);
}

VectorXd ConstraintRows::hidden_scales() const {
  VectorXd scales = least_share * (block_slopes_.transpose() * largest_.matrix());
  for (Index j = 0; j < size(); ++j)
    scales[j] *= is_bound(j) ? 0 : 1;
  // Earlier magnitudes may have been absurd, so they never excuse more than the absolute tolerance.
  return scales.cwiseMin(absolute_tolerance / relative_tolerance);
}

bool ConstraintRows::watch_violated(const Vector &v) {
  if (!may_grow())
    return false;
  const auto n_working = static_cast<std::size_t>((multipliers.array() != 0).count());
  const std::vector<Constraint> found = problem_->screen(
      v, of_problem(), std::clamp<std::size_t>(n_working, first_batch, first_batch + max_working_ / 4));
  if (found.empty())
    return false;
  if (structure_ && size() - n_listed_ + static_cast<Index>(found.size()) > most_screened_)
    throw Crowded();
  if (!structure_ && (n_working > max_working_ || constraints_.size() > 2 * (first_batch + max_working_)))
    throw Ending{Status::stalled,
                 text("More than ", max_working_, " pointwise constraints are active or nearly so, which is the limit ",
                      "of the dense Gram matrix. Use a coarser mesh, or raise the limit on working constraints.")};
  const Index first = size();
  append(found);
  if (!linearise_from(first))
    throw Ending{Status::evaluation_error, "A pointwise constraint or its derivative is not a finite number."};
  return true;
}

void ConstraintRows::forget_idle() {
  if (may_grow() && (!are_linear() || constraints_.size() > max_working_))
    drop_idle();
}

void ConstraintRows::drop_idle() {
  std::vector<Index> kept;
  std::vector<Constraint> constraints;
  for (Index j = 0; j < size(); ++j)
    if (!is_screened(j) || multipliers[j] != 0) {
      derivatives_.col(static_cast<Index>(kept.size())) = derivatives_.col(j);
      stored_slopes_.col(static_cast<Index>(kept.size())) = stored_slopes_.col(j);
      kept.push_back(j);
      constraints.push_back(constraints_[j]);
    }
  if (constraints.size() == constraints_.size())
    return;
  constraints_ = std::move(constraints);
  for (VectorXd *column : {&multipliers, &values_, &scales_})
    *column = (*column)(kept).eval();
  derivatives_.conservativeResize(Eigen::NoChange, size());
  stored_slopes_.conservativeResize(Eigen::NoChange, size());
  collect_slopes();
  n_linearised_ = size();
  ++version_;
}

VectorXd ConstraintRows::pair(const Vector &v) const {
  if (empty())
    return {};
  VectorXd pairings = derivatives_.transpose() * view(v);
  problem_->space().communicator().sum_in_place(pairings.data(), pairings.size());
  pairings.conservativeResize(size());
  if (has_implicit())
    pairings.tail(n_implicit_) = jacobian_->times(v);
  return pairings;
}

void ConstraintRows::add_to(Covector &f, const VectorXd &m) const {
  for (Index j = 0; j < std::min(m.size(), n_stored()); ++j)
    if (m[j] != 0)
      view(f) += m[j] * derivatives_.col(j);
  if (has_implicit() && m.size() == size() && !m.tail(n_implicit_).isZero(0))
    f.add(1, jacobian_->transposed_times(m.tail(n_implicit_)));
}

void ConstraintRows::add_change_of_reactions(const Vector &v, const VectorXd &m, Covector &f) const {
  for (Index j = 0; j < std::min(m.size(), n_stored()); ++j)
    if (m[j] != 0 && !constraints_[j].is_linear)
      view(f) += m[j] * (view(problem_->constraint_derivative(v, constraints_[j])) - derivatives_.col(j));
  if (has_implicit() && m.size() == size() && !are_linear()) {
    f.add(1, structure_->linearise(v)->transposed_times(m.tail(n_implicit_)));
    f.add(-1, jacobian_->transposed_times(m.tail(n_implicit_)));
  }
}

VectorXd ConstraintRows::violations(const VectorXd &values) const {
  VectorXd excess(size());
  for (Index j = 0; j < size(); ++j)
    excess[j] = std::max({0.0, values[j] - constraints_[j].upper, constraints_[j].lower - values[j]});
  return excess;
}

bool ConstraintRows::is_violated(Index j, double value, double scale) const {
  const double tolerance = std::clamp(absolute_tolerance, rounding_share * scale, relative_tolerance * scale);
  return !(value <= constraints_[j].upper + tolerance && value >= constraints_[j].lower - tolerance);
}

bool ConstraintRows::are_satisfied(const VectorXd &values, const VectorXd &scales) const {
  for (Index j = 0; j < size(); ++j)
    if (is_violated(j, values[j], scales[j]))
      return false;
  return true;
}

Room ConstraintRows::room() const {
  Room room{VectorXd(size()), VectorXd(size())};
  for (Index j = 0; j < size(); ++j) {
    room.lower[j] = constraints_[j].lower - values_[j];
    room.upper[j] = constraints_[j].upper - values_[j];
  }
  return room;
}

Room ConstraintRows::slack() const {
  Room slack = room();
  for (Index j = 0; j < size(); ++j) {
    slack.lower[j] = is_equality(j) ? 0 : std::min(slack.lower[j], 0.0);
    slack.upper[j] = is_equality(j) ? 0 : std::max(slack.upper[j], 0.0);
  }
  return slack;
}

Room ConstraintRows::cone(const VectorXd &tolerances) const {
  Room cone = slack();
  for (Index j = 0; j < size(); ++j) {
    cone.lower[j] = -cone.lower[j] <= tolerances[j] ? 0 : -infinity;
    cone.upper[j] = cone.upper[j] <= tolerances[j] ? 0 : infinity;
  }
  return cone;
}

std::unique_ptr<BilinearForm> ConstraintRows::hessian(const Vector &u) const {
  std::vector<double> weights;
  for (Index j = 0; j < size(); ++j)
    if (!is_bound(j))
      weights.push_back(multipliers[j]);
  return problem_->hessian(u, of_problem(), weights);
}

} // namespace wsm::internal
