#include "fem/time/reduced_horizon.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/time/horizon_hessian.h"
#include "fem/time/horizon_memory.h"

namespace wsm::internal {
namespace {

Model with_named_constraints(Model model) {
  for (std::size_t j = 0; j < model.constraints.size(); ++j)
    if (model.constraints[j].name.empty())
      model.constraints[j].name = text("constraint ", j + 1);
  return model;
}

} // namespace

ReducedHorizon::ReducedHorizon(const Mesh &mesh, Model model)
    : level_(mesh.level()), model_(with_named_constraints(std::move(model))), variables_(*level_, model_),
      equation_(variables_, model_), space_(variables_), sweeps_(variables_, equation_, space_),
      quantities_(objectives()), constraints_(variables_, model_, equation_, space_, sweeps_, quantities_) {
  const bool is_all_quadratic =
      is_quadratic(running_objective) && is_quadratic(final_objective) && constraints_.are_linear();
  traits_ = {true, is_all_quadratic || !variables_.has_unknowns(), !constraints_.screened().all().empty()};
  group_unknowns();
  if (!quantities_.kinks().empty())
    prepare_kinks();
}

Quantities ReducedHorizon::objectives() const {
  Quantities both(variables_);
  both.add(model_.objective, "The objective", true);
  both.add(variables_.time()->final_objective, "The final objective", true);
  const std::deque<Stage> &stages = equation_.stages();
  const bool are_alike =
      std::all_of(stages.begin(), stages.end(), [](const Stage &s) { return s.has_constant_solver(); });
  require_horizon_to_fit(model_,
                         {static_cast<double>(level_->layout().n_global()),
                          mean_neighbours(level_->degree, level_->dimension), !are_alike,
                          !equation_.is_linear() || !both.has_constant_curvature(running_objective)},
                         level_->communicator());
  return both;
}

bool ReducedHorizon::is_quadratic(std::size_t quantity) const {
  return quantities_.degree(quantity).value_or(3) <= 2 &&
         (!quantities_.has_kinks(quantity) || quantities_.is_sum_of_terms(quantity)) &&
         (equation_.is_linear() || !quantities_.has_states(quantity));
}

void ReducedHorizon::group_unknowns() {
  std::vector<std::pair<int, int>> links = constraints_.at(space_.n_steps() - 1).links();
  const Layout &layout = variables_.layout(0);
  for (int a = 0; a < layout.width(); ++a)
    for (int b = 0; b < a; ++b)
      if (variables_.is_steady(layout.index(a)) == variables_.is_steady(layout.index(b)) &&
          quantities_.couples(layout.index(a), layout.index(b)))
        links.emplace_back(a, b);
  variables_.group_unknowns(links);
}

void ReducedHorizon::prepare_kinks() {
  std::vector<std::shared_ptr<NodalKinks>> of_steps;
  for (int step = 0; step < space_.n_steps(); ++step) {
    sweeps_.go_to(step);
    of_steps.push_back(std::make_shared<NodalKinks>(quantities_.kinks().renewed()));
    of_steps.back()->finish([&](int index, int node) {
      return constraints_.at(step).bounds().prescribed[variables_.layout(0).entry(node, variables_.home(index).slot)] !=
             0;
    });
  }
  kinks_ =
      std::make_unique<HorizonKinks>(space_, std::move(of_steps), [this](const Vector &q, const Eigen::VectorXd &m) {
        ScreenedConstraints::Multipliers listed;
        for (Eigen::Index j = 0; j < m.size(); ++j)
          listed.emplace_back(j, m[j]);
        const Factors factors = with_objective(listed);
        const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
        std::vector<Quantities::Weights> weights(factors.size());
        for (int step = 0; step < space_.n_steps(); ++step)
          weights[step] = lagrangian(enter(*path, step), factors[step]).weights();
        return weights;
      });
}

HorizonSparsity *ReducedHorizon::sparsity() {
  if (!sparsity_ && HorizonSparsity::suits(variables_, constraints_.screened()))
    sparsity_.emplace(variables_, equation_, space_, sweeps_, constraints_.screened(), constraints_.listed().size(),
                      traits_.is_quadratic);
  return sparsity_ ? &*sparsity_ : nullptr;
}

Values ReducedHorizon::enter(const Sweeps::Path &path, int step) {
  if (kinks_)
    quantities_.use(kinks_->at(step));
  return sweeps_.enter(path, step);
}

ReducedHorizon::Factors ReducedHorizon::with_objective(const ScreenedConstraints::Multipliers &multipliers) const {
  Factors factors = constraints_.by_step(multipliers);
  for (Lagrangian::Factors &of_step : factors)
    of_step.of_quantities.emplace_back(running_objective, variables_.time()->step_size());
  factors.back().of_quantities.emplace_back(final_objective, 1);
  return factors;
}

double ReducedHorizon::objective(const Vector &q) {
  if (latest_ && !level_->communicator().any(q.values() != latest_->first.values()))
    return latest_->second;
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  if (!path)
    return not_a_number;
  long double sum = 0;
  for (int step = 0; step < space_.n_steps(); ++step) {
    const Values values = enter(*path, step);
    sum += variables_.time()->step_size() * quantities_.evaluate({running_objective}, values)[0];
    if (step + 1 == space_.n_steps())
      sum += quantities_.evaluate({final_objective}, values)[0];
  }
  return latest_.emplace(q, static_cast<double>(sum)).second;
}

Covector ReducedHorizon::differentiate(const Vector &q, const Factors &factors, const Sweeps::AdjointVisitor &visit) {
  const std::shared_ptr<const Sweeps::Linearisation> at = sweeps_.linearise(q);
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  int last = space_.n_steps() - 1;
  while (last > 0 && factors[last].empty())
    --last;
  const auto forces = [&](int step) {
    if (factors[step].empty())
      return Forces(variables_).condense();
    const Values values = enter(*path, step);
    return lagrangian(values, factors[step]).forces(values);
  };
  return sweeps_.adjoint(*at, last, forces, adjoint_reduction, visit);
}

Covector ReducedHorizon::derivative(const Vector &q) {
  if (const bool is_solved = sweeps_.solve(q) != nullptr; !is_solved || !variables_.has_unknowns())
    return Covector(q.size(), is_solved ? 0 : not_a_number);
  return differentiate(q, with_objective({}));
}

bool ReducedHorizon::has_states(std::int64_t id) const {
  return !constraints_.row(id) || quantities_.has_states(constraints_.row(id)->quantity);
}

std::vector<double> ReducedHorizon::constraint_values(const Vector &q, const std::vector<Constraint> &constraints) {
  const bool needs_states =
      std::any_of(constraints.begin(), constraints.end(), [this](const Constraint &one) { return has_states(one.id); });
  const auto path = needs_states ? sweeps_.solve(q) : std::make_shared<const Sweeps::Path>(sweeps_.without_states(q));
  std::vector<double> results(constraints.size(), path ? 0 : not_a_number), shares(constraints.size());
  std::vector<std::vector<std::size_t>> of_steps(space_.n_steps());
  for (std::size_t k = 0; k < constraints.size(); ++k)
    of_steps[constraints_.step_of(constraints[k].id)].push_back(k);
  for (int step = 0; step < space_.n_steps() && path; ++step) {
    if (of_steps[step].empty())
      continue;
    const Values values = enter(*path, step);
    for (const std::size_t k : of_steps[step])
      if (const HorizonConstraints::Row *row = constraints_.row(constraints[k].id))
        results[k] = quantities_.evaluate({row->quantity}, values)[0];
      else
        shares[k] = constraints_.screened().share_of_value(constraints[k].id, values);
  }
  level_->communicator().sum_in_place(shares.data(), shares.size());
  return to_vector(view(results) + view(shares));
}

Covector ReducedHorizon::constraint_derivative(const Vector &q, const Constraint &constraint) {
  const Factors factors = constraints_.by_step({{constraint.id, 1}});
  Covector sum(q.size());
  if (!variables_.has_unknowns())
    return sum;
  if (has_states(constraint.id)) {
    if (!sweeps_.solve(q))
      return Covector(q.size(), not_a_number);
    std::optional<Covector> known =
        constraints_.row(constraint.id) ? std::nullopt : sensitivities_.derivative(q, constraint.id);
    return known ? std::move(*known) : differentiate(q, factors);
  }
  const int step = constraints_.step_of(constraint.id);
  Sweeps::Path path(step + 1);
  for (int near = std::max(step - 1, 0); near <= step; ++near)
    path[near] = {space_.at_step(q.values(), near)};
  const Values values = enter(path, step);
  sweeps_.add_direct(lagrangian(values, factors[step]).forces(values), step, sum);
  return sum;
}

std::vector<Constraint> ReducedHorizon::screen(const Vector &q, const std::vector<Constraint> &watched,
                                               std::size_t most) {
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  if (!path)
    return {};
  return constraints_.screened().most_violated([&](int step) { return enter(*path, step); }, watched, most);
}

std::unique_ptr<BilinearForm> ReducedHorizon::hessian(const Vector &q, const std::vector<Constraint> &constraints,
                                                      const std::vector<double> &multipliers) {
  if (!variables_.has_unknowns())
    return space_.inner_product();
  ScreenedConstraints::Multipliers curved;
  for (std::size_t k = 0; k < constraints.size(); ++k)
    if (multipliers[k] != 0 && !constraints[k].is_linear)
      curved.emplace_back(constraints[k].id, multipliers[k]);
  const Factors factors = with_objective(curved);
  const std::shared_ptr<const Sweeps::Linearisation> at = sweeps_.linearise(q);
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  const int last = space_.n_steps() - 1;
  const bool are_alike =
      equation_.is_linear() && curved.empty() && quantities_.has_constant_curvature(running_objective);

  const std::vector<Term> no_terms;
  OwnBlocks own(variables_, space_, quantities_, equation_.is_linear() ? no_terms : equation_.terms());
  HorizonHessian::Steps steps(space_.n_steps());
  const auto add = [&](int step, const StateEquation::Adjoint *adjoint) {
    Values values = enter(*path, step);
    const Lagrangian sum = lagrangian(values, factors[step]);
    steps[step] = are_alike && step + 1 < last
                      ? steps[step + 1]
                      : std::make_shared<LagrangianHessian>(sum.hessian(values, equation_, adjoint));
    own.add(step, values, sum.weights(), *steps[step]);
  };
  if (equation_.is_linear())
    for (int step = last; step >= 0; --step)
      add(step, nullptr);
  else
    differentiate(q, factors, [&](int step, const StateEquation::Adjoint &adjoint) { add(step, &adjoint); });
  return std::make_unique<HorizonHessian>(space_, sweeps_, at, std::move(steps), std::move(own).finish());
}

double ReducedHorizon::rounding_error(const Vector &q) {
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  if (!path)
    return 0;
  enter(*path, space_.n_steps() - 1);
  return equation_.rounding_error(path->back()[0]);
}

} // namespace wsm::internal
