#include "fem/model/reduced_problem.h"

#include "core/algebra.h"
#include "core/text.h"

namespace wsm::internal {

ReducedProblem::ReducedProblem(const Mesh &mesh, Model model)
    : level_(mesh.level()), model_(std::move(model)), variables_(*level_, model_), equation_(variables_, model_),
      screened_(*level_), pointwise_(std::make_unique<PointwiseSet>(variables_, model_, equation_, screened_)),
      quantities_(variables_) {
  const auto is_polynomial = [this](std::size_t j, int degree) {
    return quantities_.degree(j).value_or(degree + 1) <= degree &&
           (!quantities_.has_kinks(j) || (j == 0 && quantities_.is_sum_of_terms(j))) &&
           (equation_.is_linear() || !quantities_.has_states(j));
  };
  quantities_.add(model_.objective, "The objective", has_states());
  traits_ = {true, is_polynomial(0, 2) && screened_.are_linear(), !screened_.all().empty()};
  for (std::size_t j = 0; j < model_.constraints.size(); ++j) {
    Model::Constraint &constraint = model_.constraints[j];
    if (constraint.name.empty())
      constraint.name = text("constraint ", j + 1);
    if (pointwise_->take_as_bound(constraint))
      continue;
    quantities_.add(constraint.quantity, constraint.name, true);
    listed_.push_back({static_cast<std::int64_t>(listed_.size()), constraint.lower, constraint.upper,
                       is_polynomial(listed_.size() + 1, 1), constraint.name});
    traits_.is_quadratic &= listed_.back().is_linear;
  }
  traits_.is_quadratic |= !variables_.has_unknowns();
  prepare_kinks();

  // Multigrid must see the components of a condition together. It is better for those that the Hessian couples too.
  std::vector<std::pair<int, int>> links = pointwise_->links();
  const Layout &layout = variables_.layout(0);
  for (int a = 0; a < layout.width(); ++a)
    for (int b = 0; b < a; ++b)
      if (layout.field_number(a) != layout.field_number(b) && quantities_.couples(layout.index(a), layout.index(b)))
        links.emplace_back(a, b);
  variables_.group_unknowns(links);
  if (!has_states() && quantities_.is_sum_of_terms(0) && is_polynomial(0, 2) && !quantities_.has_kinks(0))
    quadratic_.emplace(variables_, quantities_);
}

void ReducedProblem::go_to(int step, Parts previous) {
  variables_.go_to(step, std::move(previous));
  equation_.renew();
  latest_.reset();
  sparsity_.reset();
  if (quadratic_)
    quadratic_->renew();
  if (!pointwise_->moves() && !quantities_.kinks().move())
    return;
  screened_.clear();
  pointwise_ = std::make_unique<PointwiseSet>(variables_, model_, equation_, screened_);
  for (const Model::Constraint &constraint : model_.constraints)
    pointwise_->take_as_bound(constraint);
  quantities_.use(std::make_shared<NodalKinks>(quantities_.kinks().renewed()));
  prepare_kinks();
}

void ReducedProblem::prepare_kinks() {
  NodalKinks &kinks = quantities_.kinks();
  kinks.finish([this](int index, int node) {
    const auto [part, slot] = variables_.home(index);
    const Bounds &bounds = part == 0 ? pointwise_->bounds() : equation_.stages()[part - 1].boundary_values().bounds();
    return bounds.prescribed[variables_.layout(part).entry(node, slot)] != 0;
  });
  for (const int index : kinks.indices()) {
    if (variables_.home(index).part == 0)
      continue;
    std::vector<int> nodes;
    for (const auto &[own, node] : kinks.sites())
      if (own == index && (nodes.empty() || nodes.back() != node))
        nodes.push_back(node);
    pointwise_->add_kinked(index, std::move(nodes), equation_.is_linear());
    traits_.screens = true;
  }
  kinks.weigh = [this](const Vector &q, const Eigen::VectorXd &multipliers) {
    Multipliers listed;
    for (Eigen::Index j = 0; j < multipliers.size(); ++j)
      listed.emplace_back(j, multipliers[j]);
    return lagrangian(values_at(q).value(), 1, listed).weights();
  };
}

void ReducedProblem::hold_at_zero(Covector f, const std::string &name) {
  held_sums_.push_back(std::move(f));
  listed_.push_back({static_cast<std::int64_t>(listed_.size()), 0, 0, true, name});
}

ModelSparsity *ReducedProblem::sparsity() {
  if (sparsity_ || !ModelSparsity::suits(variables_, screened_))
    return sparsity_ ? &*sparsity_ : nullptr;
  sparsity_.emplace(variables_, equation_, screened_, listed_.size(), traits_.is_quadratic,
                    [this](const Vector &q) { return values_at(q).value(); });
  NodalKinks &kinks = quantities_.kinks();
  for (std::size_t k = 0; k < kinks.sites().size(); ++k)
    if (kinks.all()[k].is_row)
      kinks.all()[k].place = sparsity_->row_of_kink(kinks.sites()[k].first, kinks.sites()[k].second);
  return &*sparsity_;
}

std::optional<Values> ReducedProblem::values_at(const Vector &q) const {
  if (has_states()) {
    const Parts *parts = equation_.solve(q);
    return parts ? std::optional(Values(variables_, *parts)) : std::nullopt;
  }
  Values values(variables_);
  values.set(0, q.data());
  return values;
}

std::optional<std::size_t> ReducedProblem::quantity_of(std::int64_t id) const {
  const auto j = static_cast<std::size_t>(id) + 1;
  return j < quantities_.size() ? std::optional(j) : std::nullopt;
}

bool ReducedProblem::has_states(const Constraint &constraint) const {
  const std::optional<std::size_t> j = quantity_of(constraint.id);
  return j ? quantities_.has_states(*j) : constraint.id >= ScreenedConstraints::first_id;
}

double ReducedProblem::objective(const Vector &q) {
  if (quadratic_)
    return quadratic_->value(q);
  if (latest_ && !level_->communicator().any(q.values() != latest_->first.values()))
    return latest_->second;
  const std::optional<Values> values = values_at(q);
  if (!values)
    return not_a_number;
  return latest_.emplace(q, quantities_.evaluate({0}, *values)[0]).second;
}

Lagrangian ReducedProblem::lagrangian(const Values &values, double factor, const Multipliers &multipliers) const {
  Lagrangian::Factors factors{{{0, factor}}, multipliers};
  for (const auto &[id, multiplier] : multipliers)
    if (const std::optional<std::size_t> j = quantity_of(id))
      factors.of_quantities.emplace_back(*j, multiplier);
  return {variables_, quantities_, screened_, values, std::move(factors)};
}

StateEquation::Adjoint ReducedProblem::adjoint(const Values &values, const Vector &q, double factor,
                                               const Multipliers &multipliers) const {
  std::vector<Covector> partial = lagrangian(values, factor, multipliers).forces(values);
  if (!has_states())
    return {std::move(partial[0]), Parts(1), {}};
  return equation_.adjoint(*equation_.linearise(q), std::move(partial), adjoint_reduction);
}

Covector ReducedProblem::derivative(const Vector &q) {
  if (quadratic_)
    return quadratic_->derivative(q);
  const std::optional<Values> values = values_at(q);
  if (!values || !variables_.has_unknowns())
    return Covector(q.size(), values ? 0 : not_a_number);
  return adjoint(*values, q, 1, {}).derivative;
}

std::vector<double> ReducedProblem::constraint_values(const Vector &q, const std::vector<Constraint> &constraints) {
  const bool needs_states =
      std::any_of(constraints.begin(), constraints.end(), [this](const Constraint &one) { return has_states(one); });
  const std::optional<Values> values = needs_states ? values_at(q) : Values(variables_, {q});
  std::vector<double> results(constraints.size(), values ? 0 : not_a_number);
  if (!values)
    return results;
  std::vector<std::size_t> quantities, places;
  for (std::size_t k = 0; k < constraints.size(); ++k)
    if (const std::int64_t id = constraints[k].id; const std::optional<std::size_t> j = quantity_of(id)) {
      quantities.push_back(*j);
      places.push_back(k);
    } else {
      results[k] =
          id < ScreenedConstraints::first_id ? view(held_sum(id)).dot(view(q)) : screened_.share_of_value(id, *values);
    }
  if (quantities.size() < constraints.size())
    level_->communicator().sum_in_place(results.data(), results.size());
  const std::vector<double> of_quantities = quantities_.evaluate(quantities, *values);
  for (std::size_t k = 0; k < places.size(); ++k)
    results[places[k]] = of_quantities[k];
  return results;
}

Covector ReducedProblem::constraint_derivative(const Vector &q, const Constraint &constraint) {
  const std::optional<std::size_t> j = quantity_of(constraint.id);
  if (!j && constraint.id < ScreenedConstraints::first_id)
    return held_sum(constraint.id);
  const std::optional<Values> values = has_states(constraint) ? values_at(q) : Values(variables_, {q});
  if (!values || !variables_.has_unknowns())
    return Covector(q.size(), values ? 0 : not_a_number);
  const Multipliers unit = {{constraint.id, 1}};
  if (!has_states(constraint))
    return std::move(lagrangian(*values, 0, unit).forces(*values)[0]);
  return adjoint(*values, q, 0, unit).derivative;
}

std::vector<Constraint> ReducedProblem::screen(const Vector &q, const std::vector<Constraint> &watched,
                                               std::size_t most) {
  if (has_states() && !equation_.solve(q))
    return {};
  return screened_.most_violated([&](int) { return values_at(q).value(); }, watched, most);
}

std::unique_ptr<BilinearForm> ReducedProblem::hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                                      const std::vector<double> &multipliers) {
  if (!variables_.has_unknowns())
    return space().inner_product();
  Multipliers curved;
  for (std::size_t k = 0; k < constraints.size(); ++k)
    if (multipliers[k] != 0 && !constraints[k].is_linear)
      curved.emplace_back(constraints[k].id, multipliers[k]);
  if (quadratic_ && curved.empty())
    return std::make_unique<ReducedHessian>(LagrangianHessian{variables_, {{quadratic_->matrix(q)}}}, equation_,
                                            nullptr, quadratic_->form(q));

  const auto at = has_states() ? equation_.linearise(q) : nullptr;
  if (at)
    equation_.keep(q);
  Values values = values_at(q).value();
  const Lagrangian sum = lagrangian(values, 1, curved);
  std::optional<StateEquation::Adjoint> found;
  if (!equation_.is_linear())
    found = equation_.adjoint(*at, sum.forces(values), adjoint_reduction);
  quantities_.remember(values);
  return std::make_unique<ReducedHessian>(sum.hessian(values, equation_, found ? &*found : nullptr), equation_, at);
}

} // namespace wsm::internal
