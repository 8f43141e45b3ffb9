#include "fem/time/horizon_problem.h"

#include "core/algebra.h"
#include "fem/model/model_results.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {

HorizonProblem::HorizonProblem(const Mesh &mesh, Model model)
    : ReducedHorizon(mesh, std::move(model)), carrier_(variables_, true) {
  wording_.has_time = true;
  if (!variables_.has_unknowns())
    wording_.unknowns.clear();
  require_finite_exact_solution(variables_, model_);
}

Vector HorizonProblem::initial_guess() {
  Vector q(space_.n_owned());
  for (int step = 0; step < space_.n_steps(); ++step) {
    sweeps_.go_to(step);
    const Vector own =
        sample_guess(variables_, 0, model_, constraints_.at(step).bounds(), variables_.initial_values()[0]);
    for (std::size_t i = 0; i < own.size(); ++i)
      q[space_.entry(step, i)] = own[i];
  }
  return q;
}

std::shared_ptr<const Sweeps::Path> HorizonProblem::known_path(const Vector &q) const {
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  return path ? path : std::make_shared<const Sweeps::Path>(sweeps_.without_states(q));
}

WarmStart HorizonProblem::store(const Sweeps::Path &path) const {
  const std::size_t n = carrier_.n_components(), n_nodes = level_->n_owned();
  WarmStart all{n_components(), Vector(n_nodes * n_components())};
  for (std::size_t step = 0; step < path.size(); ++step) {
    const WarmStart own = carrier_.store(path[step]);
    for (std::size_t node = 0; node < n_nodes; ++node)
      std::copy_n(own.values.data() + node * n, n, all.values.data() + (node * path.size() + step) * n);
    all.numbers.insert(all.numbers.end(), own.numbers.begin(), own.numbers.end());
  }
  return all;
}

Vector HorizonProblem::collect(const Vector &values, int n_stored, const std::vector<double> &numbers) const {
  const std::size_t n = carrier_.n_components(), m = carrier_.n_numbers(), n_nodes = level_->n_owned();
  const std::size_t n_given = n_stored / n;
  if (level_->communicator().any(n_given == 0 || values.size() != n_nodes * n_given * n))
    throw Error("A start does not belong to this model on this mesh.");
  Vector q(space_.n_owned()), at_nodes(n_nodes * n);
  for (int step = 0; step < space_.n_steps(); ++step) {
    const std::size_t given = step * n_given / space_.n_steps();
    for (std::size_t node = 0; node < n_nodes; ++node)
      std::copy_n(values.data() + (node * n_given + given) * n, n, at_nodes.data() + node * n);
    std::vector<double> own_numbers;
    if (numbers.size() == n_given * m)
      own_numbers.assign(numbers.data() + given * m, numbers.data() + (given + 1) * m);
    const Vector own = carrier_.collect(at_nodes, own_numbers)[0];
    for (std::size_t i = 0; i < own.size(); ++i)
      q[space_.entry(step, i)] = own[i];
  }
  return q;
}

WarmStart HorizonProblem::unpack(const Vector &q) const {
  return store(*known_path(q));
}

WarmStart HorizonProblem::hand_on(const Summary &summary) const {
  WarmStart start = unpack(summary.solution);
  start.contact = store(sweeps_.without_states(contact_of(summary.solution, constraints_.bounds()))).values;
  start.multipliers = summary.multipliers;
  start.n_touching = static_cast<int>(constraints_.screened().all().size());
  start.touching = constraints_.screened().touching(summary.screened_multipliers);
  return start;
}

Vector HorizonProblem::start_from(const WarmStart &coarser) {
  const bool has_contact = level_->communicator().any(!coarser.contact.empty());
  Vector q = settle(pack(coarser), has_contact ? collect(coarser.contact, coarser.n_components, {}) : Vector(),
                    constraints_.bounds());
  if (coarser.n_touching > 0 && coarser.n_components == n_components() && sparsity())
    sparsity()->expect(coarser.touching);
  return q;
}

std::string HorizonProblem::cause_of_failure(const Vector &q) {
  if (sweeps_.solve(q))
    return {};
  const auto step = static_cast<int>(sweeps_.follow(q).size());
  return step == space_.n_steps() ? ""
                                  : diagnose_states(equation_, space_.at_step(q.values(), step), wording_) +
                                        say_when(*variables_.time(), step + 1);
}

void HorizonProblem::explain_failure(const Vector &q) {
  const std::shared_ptr<const Sweeps::Path> solved = sweeps_.solve(q);
  int step = solved ? 0 : static_cast<int>(sweeps_.follow(q).size());
  try {
    if (!solved && step < space_.n_steps())
      equation_.explain_failure(space_.at_step(q.values(), step));
    for (; solved && step < space_.n_steps(); ++step) {
      const Values values = enter(*solved, step);
      for (std::size_t j = 0; j < quantities_.size(); ++j)
        if (j != final_objective || step + 1 == space_.n_steps())
          quantities_.explain_failure(j, values);
    }
  } catch (const Error &error) {
    throw Error(error.what() + say_when(*variables_.time(), step + 1));
  }
}

std::vector<std::string> HorizonProblem::warnings_about(const Summary &summary) {
  const std::shared_ptr<const Sweeps::Path> path = known_path(summary.solution);
  enter(*path, space_.n_steps() - 1);
  return warn_of_states(equation_, path->back()[0], wording_);
}

Sweeps::Path HorizonProblem::adjoints(const Summary &summary) {
  if (!has_adjoints(model_) || !sweeps_.solve(summary.solution))
    return {};
  ScreenedConstraints::Multipliers multipliers = summary.screened_multipliers;
  for (std::size_t j = 0; j < summary.multipliers.size(); ++j)
    multipliers.emplace_back(j, summary.multipliers[j]);
  Sweeps::Path all(space_.n_steps());
  differentiate(summary.solution, with_objective(multipliers), [&](int step, const StateEquation::Adjoint &adjoint) {
    for (Vector &part : all[step] = adjoint.multipliers)
      part *= 1 / variables_.time()->step_size();
  });
  return all;
}

Moment HorizonProblem::moment(const Summary &summary, const Sweeps::Path &path, const Sweeps::Path &adjoints,
                              int step) {
  Values values = enter(path, step);
  if (!adjoints.empty())
    set_adjoints(variables_, adjoints[step], values);
  Moment result{step + 1, variables_.time()->after(step + 1),
                has_states(path) ? quantities_.evaluate({running_objective}, values)[0] : not_a_number,
                fields_of(variables_, model_, values, has_states(path), !adjoints.empty()),
                carrier_.store(path[step]).numbers};
  constraints_.add_fields(summary, step, result.fields);
  return result;
}

void HorizonProblem::visit_steps(const Summary &summary, const std::function<void(const Moment &)> &visit) {
  const Sweeps::Path multipliers = adjoints(summary);
  const std::shared_ptr<const Sweeps::Path> path = known_path(summary.solution);
  for (int step = 0; step < space_.n_steps(); ++step)
    visit(moment(summary, *path, multipliers, step));
}

std::vector<NodalField> HorizonProblem::output_fields(const Summary &summary) {
  return moment(summary, *known_path(summary.solution), adjoints(summary), space_.n_steps() - 1).fields;
}

Figures HorizonProblem::figures(const Summary &summary) {
  Figures figures;
  if (const auto [n_state, n_linearised, n_adjoint] = sweeps_.counts(); !model_.states.empty())
    figures = {{"state_solves", n_state}, {"linearised_state_solves", n_linearised}, {"adjoint_solves", n_adjoint}};
  const std::shared_ptr<const Sweeps::Path> path = known_path(summary.solution);
  for (int step = 0; step < space_.n_steps() && !model_.exact_solution.empty(); ++step) {
    Figures own;
    add_errors(variables_, model_, enter(*path, step), has_states(*path), own);
    for (const auto &[name, error] : own)
      figures[name] = name.substr(name.rfind('/')) == "/max_nodal"
                          ? std::max(figures[name], error)
                          : std::hypot(figures[name], std::sqrt(variables_.time()->step_size()) * error);
  }
  return figures;
}

std::vector<double> HorizonProblem::error_indicators(const Vector &q) {
  Summary unconstrained;
  unconstrained.solution = q;
  const Sweeps::Path multipliers = adjoints(unconstrained);
  const std::shared_ptr<const Sweeps::Path> path = known_path(q);
  Vector sum(level_->n_cells());
  for (int step = 0; step < space_.n_steps(); ++step) {
    Values values = enter(*path, step);
    if (!multipliers.empty())
      set_adjoints(variables_, multipliers[step], values);
    view(sum) +=
        view(estimate_errors(variables_, constraints_.at(step), (*path)[step][0], values, !multipliers.empty()));
  }
  return sum.values();
}

} // namespace wsm::internal
