#include "fem/model/quantities.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/assembly/density_with_memory.h"
#include "formula/root_correction.h"
#include "formula/vocabulary.h"

namespace wsm::internal {
namespace {

/// The quantity with a function, and with a term of its own for each number in that.
Model::Quantity completed(Model::Quantity quantity, const Variables &variables, const std::string &name) {
  if (!quantity.function) {
    Formula sum;
    for (std::size_t k = 0; k < quantity.terms.size(); ++k)
      sum = sum + Formula::variable(quantity.terms[k].name = text('#', k));
    quantity.function = sum;
  }
  for (const std::string &used : quantity.function->variables()) {
    if (std::any_of(quantity.terms.begin(), quantity.terms.end(), [&](const auto &term) { return term.name == used; }))
      continue;
    if (used == time_name && variables.find_given(used) >= 0)
      continue;
    const int index = std::max(variables.find(used), variables.find_given(used));
    if (!variables.is_number(index < 0 ? variables.index_of(used, name) : index))
      throw Error(text(name, ": '", used, "' is a field, but one number is needed. Put it in a term."));
    Model::Term &term = quantity.terms.emplace_back(
        Model::Term{formula_density(Formula::variable(used), variables.level().dimension, {used}, name), {used}});
    term.name = used;
    term.is_plain = true;
  }
  return quantity;
}

/// A formula of that degree in the variable `#v`.
Formula of_degree(std::optional<int> degree) {
  const Formula v = Formula::variable("#v");
  if (!degree || *degree > 2)
    return Formula(1) / v;
  return *degree == 0 ? Formula::variable("#constant") : *degree == 1 ? v : v * v;
}

} // namespace

void Quantities::add(const Model::Quantity &given, const std::string &name, bool is_evaluated_often) {
  const Model::Quantity quantity = completed(given, variables_, name);
  const Formula function = quantity.function.value_or(0);
  std::vector<TermComponent> without_tests = variables_.components();
  std::fill_n(without_tests.begin() + variables_.size(), variables_.size(), TermComponent{});
  const std::size_t first = terms_.size();
  std::vector<std::string> names;
  std::map<std::string, Formula> stand_ins;
  bool has_states = false, has_kinks = false, is_steady = !variables_.moves(function);
  for (const Model::Term &described : quantity.terms) {
    const Model::Term &smooth = descriptions_.emplace_back(kinks_->take(terms_.size(), described));
    const std::vector<int> kinked = kinks_->indices(terms_.size());
    Term &term = terms_.emplace_back(variables_.level(), smooth, without_tests);
    if (is_evaluated_often || term.degree().value_or(3) > 2)
      term.keep_coefficients();
    for (int index = 0; index < static_cast<int>(without_tests.size()); ++index)
      if (term.has(index) || std::count(kinked.begin(), kinked.end(), index) > 0) {
        has_states |= !without_tests[index].is_given && variables_.is_state(index);
        is_steady &= variables_.is_steady(index);
      }
    has_kinks |= !kinked.empty();
    stand_ins[names.emplace_back(described.name)] = of_degree(term.degree()) + of_degree(kinked.empty() ? 0 : 1);
  }
  const bool is_linear = function.degree(names).value_or(2) <= 1;
  std::vector<Formula> outputs = {function};
  for (const std::string &term : names)
    outputs.push_back(function.derivative(term));
  for (std::size_t k = 0; k < names.size() * names.size() && !is_linear; ++k)
    outputs.push_back(outputs[1 + k / names.size()].derivative(names[k % names.size()]));
  bool has_moving_curvature = false;
  for (std::size_t k = 1; k < outputs.size(); ++k)
    has_moving_curvature |=
        (k > names.size() || terms_[first + k - 1].degree().value_or(2) > 1) && variables_.moves(outputs[k]);
  const std::size_t n_terms = names.size();
  names.emplace_back(variables_.find_given(time_name) < 0 ? "" : time_name);
  outers_.push_back({first, n_terms, is_linear, has_states, has_kinks, is_steady && !(has_kinks && kinks_->move()),
                     has_moving_curvature, function.substitute(stand_ins).degree({"#v"}), Evaluator(outputs, names)});
}

bool Quantities::has_constant_curvature(std::size_t j) const {
  const Outer &outer = outers_[j];
  const std::vector<int> varied = variables_.varied_indices();
  bool is_constant = outer.degree.value_or(3) <= 2 && !outer.has_moving_curvature;
  for (std::size_t k = outer.first_term; k < outer.first_term + outer.n_terms && is_constant; ++k)
    is_constant = outer.is_linear ? !terms_[k].varies(varied, varied)
                                  : terms_[k].degree() > 0 &&
                                        !terms_[k].varies(varied, terms_[k].degree() > 1 ? varied : std::vector<int>());
  return is_constant;
}

std::vector<double> Quantities::term_values(const std::vector<std::size_t> &which, const Values &values) const {
  std::vector<double> terms(terms_.size());
  for (const std::size_t j : which)
    for (std::size_t k = outers_[j].first_term; k < outers_[j].first_term + outers_[j].n_terms; ++k) {
      terms[k] = kinks_->share(k, values);
      terms_[k].assemble(values.fields(), {1, &terms[k]});
    }
  if (!which.empty())
    variables_.level().communicator().sum_in_place(terms.data(), terms.size());
  return terms;
}

std::vector<double> Quantities::outer_at(std::size_t j, const std::vector<double> &terms) const {
  const double *first = terms.data() + outers_[j].first_term;
  std::vector<double> inputs(first, first + outers_[j].n_terms);
  inputs.push_back(variables_.time() ? variables_.time()->after(variables_.step()) : 0);
  return outers_[j].evaluator(inputs);
}

std::vector<double> Quantities::evaluate(const std::vector<std::size_t> &which, const Values &values) const {
  const std::vector<double> terms = term_values(which, values);
  std::vector<double> results(which.size());
  std::transform(which.begin(), which.end(), results.begin(), [&](std::size_t j) { return outer_at(j, terms)[0]; });
  return results;
}

std::optional<Quantities::Curvature> Quantities::weigh(std::size_t j, double factor, const Values &values,
                                                       Weights &weights) const {
  const Outer &outer = outers_[j];
  const std::vector<double> results = outer_at(j, term_values(std::vector(outer.is_linear ? 0 : 1, j), values));
  for (std::size_t k = 0; k < outer.n_terms; ++k)
    weights[outer.first_term + k] = factor * results[1 + k];
  if (outer.is_linear)
    return {};
  const auto n = static_cast<Eigen::Index>(outer.n_terms);
  // An infinite curvature says nothing about a step of finite length.
  const Eigen::MatrixXd second = Eigen::Map<const Eigen::MatrixXd>(&results[1 + n], n, n).unaryExpr([](double entry) {
    return std::isfinite(entry) ? entry : 0.0;
  });
  std::vector<Eigen::Index> curved;
  Curvature curvature;
  for (Eigen::Index k = 0; k < n; ++k)
    if (!second.col(k).isZero(0)) {
      curved.push_back(k);
      curvature.terms.push_back(outer.first_term + k);
    }
  curvature.matrix = factor * second(curved, curved);
  return curved.empty() ? std::nullopt : std::optional(std::move(curvature));
}

void Quantities::assemble(const Values &values, const Weights &weights, Assembly assembly) const {
  for (std::size_t k = 0; k < terms_.size(); ++k)
    if (assembly.factor = weights[k]; weights[k] != 0)
      terms_[k].assemble(values.fields(), assembly);
  kinks_->assemble(values, weights, assembly);
  // Only the matrices of fields get the correction.
  for (const auto &[k, correction] : corrections_)
    if (weights[k] > 0 && !assembly.hessians.empty())
      correction.assemble(values.fields(), {weights[k], nullptr, {}, assembly.hessians});
}

bool Quantities::soften() {
  const int dimension = variables_.level().dimension;
  const std::size_t n_before = corrections_.size();
  for (std::size_t k = 0; k < descriptions_.size(); ++k) {
    Model::Term &term = descriptions_[k];
    term.components.resize(term.density->n_fields());
    const std::optional<Formula> formula = term.density->formula(term.components);
    const auto is_number = [this](const std::string &name) {
      return variables_.find(name) >= 0 && variables_.is_number(variables_.find(name));
    };
    if (!formula || term.is_plain || term.table || !term.point.empty() ||
        std::any_of(term.components.begin(), term.components.end(), is_number))
      continue;
    const std::vector<std::string> names = variable_names(dimension, term.components);
    if (const std::optional<RootCorrection> correction =
            root_correction(*formula, {names.begin() + dimension, names.end()})) {
      term.density = density_with_memory(correction->quadratic, dimension, term.components, correction->memories);
      corrections_.emplace_back(k, Term(variables_.level(), term, variables_.components())).second.keep_coefficients();
    }
  }
  descriptions_.clear();
  return corrections_.size() > n_before;
}

void Quantities::remember(const Values &values) {
  for (auto &[k, correction] : corrections_)
    correction.remember(values.fields());
}

bool Quantities::couples(int first, int second, const Weights &weights) const {
  for (std::size_t k = 0; k < terms_.size(); ++k)
    if ((weights.empty() || weights[k] != 0) && terms_[k].couples(first, second))
      return true;
  return false;
}

void Quantities::explain_failure(const Values &values) const {
  for (std::size_t j = 0; j < size(); ++j)
    explain_failure(j, values);
}

void Quantities::explain_failure(std::size_t j, const Values &values) const {
  for (std::size_t k = 0; k < outers_[j].n_terms; ++k)
    terms_[outers_[j].first_term + k].explain_failure(values.fields());
}

} // namespace wsm::internal
