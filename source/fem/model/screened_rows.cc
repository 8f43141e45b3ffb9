#include "fem/model/screened_rows.h"

#include "core/algebra.h"
#include "fem/solvers/symmetric_mumps.h"

#include <numeric>

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

/// With fewer rows expected to work, screening is cheaper.
constexpr Index few_expected_rows = 40;
/// An interpolated mark above this is between nodes that mostly worked.
constexpr double expected_mark = 0.6;

} // namespace

ScreenedRows::Jacobian::Jacobian(ScreenedRows &owner, const Vector &q, int n_steps) : entries(n_steps), owner_(owner) {
  const ScreenedConstraints &screened = owner.screened_;
  auto next = owner.own_.begin();
  screened.for_each([&](int step) { return owner.values_at(q, step); },
                    [&](std::size_t constraint, const Values &values) {
                      for (; next != owner.own_.end() && next->constraint == constraint; ++next)
                        screened.all()[constraint].formula.add_slopes(
                            next->k, values, static_cast<int>(owner.first_own_ + (next - owner.own_.begin())),
                            entries[screened.step_of(constraint)]);
                    });
}

VectorXd ScreenedRows::Jacobian::times(const Vector &v) const {
  VectorXd sum = VectorXd::Zero(owner_.n_rows());
  follow(v, [&](int step, const Parts &parts) {
    const Values change(owner_.variables_, parts);
    for (const auto &[node, row, column, value] : entries[step])
      sum[row] += value * change.at(column, node);
  });
  owner_.variables_.level().communicator().sum_in_place(sum.data(), sum.size());
  return sum;
}

// The method asks again and again with the same multipliers.
Covector ScreenedRows::Jacobian::transposed_times(const VectorXd &multipliers) const {
  if (latest_ && latest_->first == multipliers)
    return latest_->second;
  Covector sum = pull_back([&](int step) {
    Forces forces(owner_.variables_);
    for (const auto &[node, row, column, value] : entries[step])
      forces.add(column, node, value * multipliers[row]);
    return std::move(forces).condense();
  });
  return latest_.emplace(multipliers, std::move(sum)).second;
}

// By the response of each constraint to a uniform change.
VectorXd ScreenedRows::Jacobian::squared_gradients(const std::vector<double> &weights) const {
  Vector uniform(owner_.space_.n_owned(), 1);
  const double square = std::pow(owner_.space_.norm(uniform), 2);
  if (!weights.empty())
    view(uniform) = view(weights).cwiseSqrt().cwiseInverse();
  const VectorXd responses = times(uniform).cwiseAbs2() / square;
  VectorXd largest = VectorXd::Zero(static_cast<Index>(owner_.screened_.all().size()));
  for (Index row = 0; row < responses.size(); ++row)
    largest[owner_.families_[row]] = std::max(largest[owner_.families_[row]], responses[row]);
  return largest(owner_.families_);
}

ScreenedRows::ScreenedRows(const Variables &variables, const Space &space, const ScreenedConstraints &screened,
                           std::size_t n_listed, bool is_quadratic)
    : variables_(variables), space_(space), screened_(screened), n_listed_(n_listed), is_quadratic_(is_quadratic) {
  const MpiCommunicator &communicator = variables.level().communicator();
  std::vector<double> families;
  for (std::size_t j = 0; j < screened.all().size(); ++j)
    for (std::size_t k = 0; k < screened.all()[j].lower.size(); ++k)
      if (screened.all()[j].is_kinked || screened.all()[j].lower[k] > -infinity ||
          screened.all()[j].upper[k] < infinity) {
        own_.push_back({j, k});
        families.push_back(static_cast<double>(screened.family_of(j)));
      }
  const std::vector<double> counts = communicator.gather({static_cast<double>(own_.size())});
  first_own_ = static_cast<Index>(std::accumulate(counts.begin(), counts.begin() + communicator.rank(), 0.0));
  families = communicator.gather(families);
  families_.assign(families.begin(), families.end());
}

void ScreenedRows::expect(const Vector &touching) {
  std::vector<double> sides;
  for (const auto &[constraint, k] : own_) {
    const double mark = touching[screened_.all()[constraint].formula.nodes()[k] * screened_.all().size() + constraint];
    sides.push_back(std::abs(mark) > expected_mark ? std::copysign(1, mark) : 0);
  }
  expected_ = view(variables_.level().communicator().gather(sides)).cast<int>();
}

std::size_t ScreenedRows::row_of_kink(int index, int node) const {
  const std::vector<NodalConstraint> &all = screened_.all();
  const auto found = std::find_if(all.begin(), all.end(),
                                  [&](const auto &one) { return one.is_kinked && one.formula.indices()[0] == index; });
  const auto first = std::partition_point(own_.begin(), own_.end(),
                                          [&](const auto &local) { return &all[local.constraint] < &*found; });
  const std::vector<int> &nodes = found->formula.nodes();
  return first_own_ + (first - own_.begin()) + (std::lower_bound(nodes.begin(), nodes.end(), node) - nodes.begin());
}

bool ScreenedRows::starts_implicit() const {
  return (!screened_.all().empty() && screened_.all().back().is_kinked) ||
         (expected_.array() != 0).count() > few_expected_rows;
}

std::vector<Constraint> ScreenedRows::unlisted_rows() const {
  std::vector<double> numbers;
  for (const ScreenedConstraints::Local &local : own_) {
    const NodalConstraint &constraint = screened_.all()[local.constraint];
    numbers.insert(numbers.end(),
                   {static_cast<double>(screened_.id_of(local)), constraint.lower[local.k], constraint.upper[local.k]});
  }
  numbers = variables_.level().communicator().gather(numbers);
  std::vector<Constraint> rows(families_.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto id = static_cast<std::int64_t>(numbers[3 * row]);
    rows[row] = {id, numbers[3 * row + 1], numbers[3 * row + 2],
                 screened_.is_linear(ScreenedConstraints::constraint_of(id))};
  }
  return rows;
}

std::string ScreenedRows::name_of(const Constraint &row) const {
  const Level &level = variables_.level();
  const std::optional<ScreenedConstraints::Local> local = screened_.find(row.id);
  const NodalConstraint *constraint = local ? &screened_.all()[local->constraint] : nullptr;
  return level.communicator().first_text(
      local ? constraint->name + " at " + level.describe(level.position(constraint->formula.nodes()[local->k])) : "");
}

// A state's errors are relative to its largest values.
VectorXd ScreenedRows::terms(const Vector &q) {
  VectorXd largest = VectorXd::Zero(static_cast<Index>(screened_.all().size()));
  screened_.for_each([&](int step) { return values_at(q, step); },
                     [&](std::size_t j, const Values &values) {
                       const NodalFormula &formula = screened_.all()[j].formula;
                       double &of_family = largest[static_cast<Index>(screened_.family_of(j))];
                       for (std::size_t k = 0; k < formula.nodes().size(); ++k) {
                         formula.evaluate(k, values);
                         of_family = std::max(of_family, formula.terms());
                       }
                     });
  variables_.level().communicator().max_in_place(largest.data(), largest.size());
  return largest(families_);
}

std::shared_ptr<FaceSystem>
ScreenedRows::factorised(const Model &model, const StateEquation &equation, const std::vector<SystemStep> &steps,
                         const std::function<std::vector<FaceSystem::Outer>()> &outer_parts) {
  const bool is_constant = is_quadratic_ && model.hessian && model.rows;
  if (is_constant && constant_faces_)
    return constant_faces_;
  const Level &level = variables_.level();
  if (!factors_)
    factors_ =
        symmetric_mumps(level.communicator(), optimality_width(variables_), level.dimension + variables_.is_horizon());
  auto system = std::make_shared<OptimalityFaces>(
      assemble_optimality_system(variables_, equation, steps, model.rows ? n_rows() : 0, model.weights), factors_,
      level.communicator(), outer_parts());
  return is_constant ? constant_faces_ = system : system;
}

} // namespace wsm::internal
