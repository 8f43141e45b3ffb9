#include "fem/model/model_sparsity.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/model/multigrid_faces.h"
#include "fem/model/optimality_system.h"
#include "fem/solvers/symmetric_mumps.h"

#include <numeric>

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double row_solve_reduction = 1e-11;
/// With fewer rows expected to work, screening is cheaper.
constexpr Index few_expected_rows = 40;
/// An interpolated mark above this is between nodes that mostly worked.
constexpr double expected_mark = 0.6;
/// The estimate of the factors must be below this share of the memory.
constexpr double estimate_share = 0.6;
/// In products with the Hessian.
constexpr double multigrid_face_cost = 8;

/// Of nested dissection, for one entry at each node: the entries of the factors, and the seconds on one core.
std::pair<double, double> dissection(const Level &level) {
  const double n = level.layout().n_global(), wider = level.degree == 2 ? 1.5 : 1;
  if (level.dimension == 2)
    return {wider * 4 * n * std::log2(n), 1.5e-9 * wider * n * std::sqrt(n)};
  return {wider * 12 * n * std::cbrt(n), 3e-10 * wider * n * n};
}

} // namespace

class ModelSparsity::Jacobian : public RowJacobian {
public:
  Jacobian(ModelSparsity &owner, const Vector &q) : owner_(owner), variables_(owner.variables_) {
    const Values values = owner.values_at_(q);
    if (variables_.n_parts() > 1)
      at = owner.equation_.linearise(q);
    int row = static_cast<int>(owner.first_own_);
    for (const auto &[constraint, k] : owner.own_) {
      const NodalFormula &formula = owner.screened_.all()[constraint].formula;
      formula.evaluate(k, values);
      for (std::size_t j = 0; j < formula.indices().size(); ++j)
        entries.push_back({formula.nodes()[k], row, formula.indices()[j], formula.slope(j)});
      ++row;
    }
  }

  VectorXd times(const Vector &v) const override {
    const Values change(variables_, at ? owner_.equation_.tangent(*at, v, row_solve_reduction) : Parts{v});
    VectorXd sum = VectorXd::Zero(static_cast<Index>(owner_.families_.size()));
    for (const auto &[node, row, column, value] : entries)
      sum[row] += value * change.at(column, node);
    variables_.level().communicator().sum_in_place(sum.data(), sum.size());
    return sum;
  }

  // The method asks again and again with the same multipliers.
  Covector transposed_times(const VectorXd &multipliers) const override {
    if (latest_ && latest_->first == multipliers)
      return latest_->second;
    Forces forces(variables_);
    for (const auto &[node, row, column, value] : entries)
      forces.add(column, node, value * multipliers[row]);
    std::vector<Covector> partial = std::move(forces).condense();
    Covector sum = at ? owner_.equation_.adjoint(*at, std::move(partial), row_solve_reduction).derivative : partial[0];
    return latest_.emplace(multipliers, std::move(sum)).second;
  }

  // By the response of each constraint to a uniform change.
  VectorXd squared_gradients(const std::vector<double> &weights) const override {
    const Space &space = variables_.space(0);
    Vector uniform(space.n_owned(), 1);
    const double square = std::pow(space.norm(uniform), 2);
    if (!weights.empty())
      view(uniform) = view(weights).cwiseSqrt().cwiseInverse();
    const VectorXd responses = times(uniform).cwiseAbs2() / square;
    VectorXd largest = VectorXd::Zero(static_cast<Index>(owner_.screened_.all().size()));
    for (Index row = 0; row < responses.size(); ++row)
      largest[owner_.families_[row]] = std::max(largest[owner_.families_[row]], responses[row]);
    return largest(owner_.families_);
  }

  std::shared_ptr<const StateEquation::Linearisation> at;
  std::vector<NodalEntry> entries;

private:
  ModelSparsity &owner_;
  const Variables &variables_;
  mutable std::optional<std::pair<VectorXd, Covector>> latest_;
};

/// Adds the Hessian's parts of low rank, as functions of the unknowns alone.
class ModelSparsity::Faces : public AssembledFaces {
public:
  Faces(SaddleSystem system, const ModelSparsity &owner, const ReducedHessian *hessian)
      : AssembledFaces(std::move(system), owner.factors_, owner.variables_.level().communicator()),
        parts_(hessian ? hessian->outer_parts() : std::vector<Outer>()) {}

  std::vector<Outer> outer_parts() override { return parts_; }

private:
  std::vector<Outer> parts_;
};

bool ModelSparsity::suits(const Variables &variables, const ScreenedConstraints &screened) {
  return has_symmetric_mumps() && variables.layout(0).width() > 0 &&
         (variables.n_parts() > 1 || !screened.all().empty()) &&
         variables.level().layout().n_global() < std::numeric_limits<int>::max() / 2 / optimality_width(variables);
}

ModelSparsity::ModelSparsity(const Variables &variables, StateEquation &equation, const ScreenedConstraints &screened,
                             std::size_t n_listed, bool is_quadratic, std::function<Values(const Vector &)> values_at)
    : variables_(variables), equation_(equation), screened_(screened), n_listed_(n_listed), is_quadratic_(is_quadratic),
      values_at_(std::move(values_at)) {
  const MpiCommunicator &communicator = variables.level().communicator();
  std::vector<double> families;
  for (std::size_t j = 0; j < screened.all().size(); ++j)
    for (std::size_t k = 0; k < screened.all()[j].lower.size(); ++k)
      if (screened.all()[j].is_kinked || screened.all()[j].lower[k] > -infinity ||
          screened.all()[j].upper[k] < infinity) {
        own_.push_back({j, k});
        families.push_back(static_cast<double>(j));
      }
  const std::vector<double> counts = communicator.gather({static_cast<double>(own_.size())});
  first_own_ = static_cast<Index>(std::accumulate(counts.begin(), counts.begin() + communicator.rank(), 0.0));
  families = communicator.gather(families);
  families_.assign(families.begin(), families.end());
}

void ModelSparsity::expect(const Vector &touching) {
  std::vector<double> sides;
  for (const auto &[constraint, k] : own_) {
    const double mark = touching[screened_.all()[constraint].formula.nodes()[k] * screened_.all().size() + constraint];
    sides.push_back(std::abs(mark) > expected_mark ? std::copysign(1, mark) : 0);
  }
  expected_ = view(variables_.level().communicator().gather(sides)).cast<int>();
}

std::size_t ModelSparsity::row_of_kink(int index, int node) const {
  const std::vector<NodalConstraint> &all = screened_.all();
  const auto found = std::find_if(all.begin(), all.end(),
                                  [&](const auto &one) { return one.is_kinked && one.formula.indices()[0] == index; });
  const auto first = std::partition_point(own_.begin(), own_.end(),
                                          [&](const auto &local) { return &all[local.constraint] < &*found; });
  const std::vector<int> &nodes = found->formula.nodes();
  return first_own_ + (first - own_.begin()) + (std::lower_bound(nodes.begin(), nodes.end(), node) - nodes.begin());
}

bool ModelSparsity::starts_implicit() const {
  return (!screened_.all().empty() && screened_.all().back().is_kinked) ||
         (expected_.array() != 0).count() > few_expected_rows;
}

std::vector<Constraint> ModelSparsity::unlisted_rows() const {
  std::vector<double> numbers;
  for (const ScreenedConstraints::Local &local : own_) {
    const NodalConstraint &constraint = screened_.all()[local.constraint];
    numbers.insert(numbers.end(),
                   {static_cast<double>(screened_.id_of(local)), constraint.lower[local.k], constraint.upper[local.k]});
  }
  numbers = variables_.level().communicator().gather(numbers);
  std::vector<Constraint> rows(families_.size());
  for (std::size_t row = 0; row < rows.size(); ++row)
    rows[row] = {static_cast<std::int64_t>(numbers[3 * row]), numbers[3 * row + 1], numbers[3 * row + 2],
                 screened_.is_linear(families_[row])};
  return rows;
}

std::string ModelSparsity::name_of(const Constraint &row) const {
  const Level &level = variables_.level();
  const std::optional<ScreenedConstraints::Local> local = screened_.find(row.id);
  const NodalConstraint *constraint = local ? &screened_.all()[local->constraint] : nullptr;
  return level.communicator().first_text(
      local ? constraint->name + " at " + level.describe(level.position(constraint->formula.nodes()[local->k])) : "");
}

// A state's errors are relative to its largest values.
VectorXd ModelSparsity::terms(const Vector &q) {
  const Values values = values_at_(q);
  VectorXd largest = VectorXd::Zero(static_cast<Index>(screened_.all().size()));
  for (Index j = 0; j < largest.size(); ++j)
    for (std::size_t k = 0; k < screened_.all()[j].lower.size(); ++k) {
      screened_.all()[j].formula.evaluate(k, values);
      largest[j] = std::max(largest[j], screened_.all()[j].formula.terms());
    }
  variables_.level().communicator().max_in_place(largest.data(), largest.size());
  return largest(families_);
}

std::shared_ptr<const RowJacobian> ModelSparsity::linearise(const Vector &q) {
  return std::make_shared<Jacobian>(*this, q);
}

bool ModelSparsity::suits_multigrid(const ReducedHessian &hessian) const {
  return !has_multigrid_failed_ && MultigridFaces::suits(equation_, hessian);
}

bool ModelSparsity::has_room() const {
  const Level &level = variables_.level();
  return sizeof(double) * std::pow(optimality_width(variables_), 2) * dissection(level).first <=
         estimate_share * level.communicator().total_memory();
}

double ModelSparsity::face_cost(const BilinearForm &hessian) {
  if (suits_multigrid(dynamic_cast<const ReducedHessian &>(hessian)))
    return multigrid_face_cost;
  if (!has_room())
    return infinity;
  const Level &level = variables_.level();
  const double width = optimality_width(variables_), n_states = (width - variables_.layout(0).width()) / 2;
  const double n_entries = level.layout().n_global() * std::pow(level.degree + 2, level.dimension);
  const double product_seconds = 1e-7 * n_entries * std::max(1.0, n_states);
  return (std::pow(width, 3) * dissection(level).second + 4e-8 * width * width * n_entries) / product_seconds;
}

std::shared_ptr<FaceSystem> ModelSparsity::faces(const Model &model) {
  const auto *hessian = dynamic_cast<const ReducedHessian *>(model.hessian);
  if (model.rows || !hessian || !suits_multigrid(*hessian))
    return factorised_faces(model);
  return std::make_shared<MultigridFaces>(equation_, *hessian, [this, model] {
    has_multigrid_failed_ = true;
    return has_room() ? factorised_faces(model) : nullptr;
  });
}

std::shared_ptr<FaceSystem> ModelSparsity::factorised_faces(const Model &model) {
  const auto &[q, form, rows, weights, curvature] = model;
  const bool is_constant = is_quadratic_ && form && rows;
  if (is_constant && constant_faces_)
    return constant_faces_;
  const auto *hessian = dynamic_cast<const ReducedHessian *>(form);
  const auto *jacobian = dynamic_cast<const Jacobian *>(rows);
  const std::shared_ptr<const StateEquation::Linearisation> at = jacobian                   ? jacobian->at
                                                                 : hessian                  ? hessian->linearisation()
                                                                 : variables_.n_parts() > 1 ? equation_.linearise(q)
                                                                                            : nullptr;
  const Level &level = variables_.level();
  if (!factors_)
    factors_ = symmetric_mumps(level.communicator(), optimality_width(variables_), level.dimension);
  auto system = std::make_shared<Faces>(
      assemble_optimality_system(variables_, equation_, at.get(), hessian ? &hessian->whole() : nullptr,
                                 jacobian ? jacobian->entries : std::vector<NodalEntry>(),
                                 jacobian ? static_cast<Index>(families_.size()) : 0, weights),
      *this, hessian);
  return is_constant ? constant_faces_ = system : system;
}

} // namespace wsm::internal
