#include "fem/model/nodal_formula.h"

#include "formula/hoist.h"

namespace wsm::internal {

NodalFormula::NodalFormula(const Variables &variables, const SpatialFunction &function, std::vector<int> nodes,
                           const Places::Selection *faces)
    : nodes_(std::move(nodes)), indices_(variables.indices_in(function.formula())), arguments_(indices_.size()) {
  const std::size_t n = indices_.size();
  std::vector<std::string> names;
  for (const int index : indices_)
    names.push_back(variables.components()[index].name);
  is_linear_ = function.formula().degree(names).value_or(2) <= 1;

  const Hoisted hoisted = hoist({variables.at_present(function).formula()}, names);
  std::vector<Formula> outputs = hoisted.formulas;
  for (const std::string &name : outputs[0].variables())
    if (variables.find(name) < 0) {
      const auto k = std::find(hoisted.names.begin(), hoisted.names.end(), name) - hoisted.names.begin();
      const Formula coefficient =
          static_cast<std::size_t>(k) < hoisted.names.size() ? hoisted.coefficients[k] : Formula::variable(name);
      coefficients_.push_back(variables.sample({coefficient, function.name()}, nodes_, faces));
      names.push_back(name);
    }
  for (std::size_t j = 0; j < n; ++j)
    outputs.push_back(outputs[0].derivative(names[j]));
  evaluators_.emplace_back(outputs, names);
  for (std::size_t j = 0; j < n * n; ++j)
    outputs.push_back(outputs[1 + j / n].derivative(names[j % n]));
  evaluators_.emplace_back(outputs, names);

  inputs_.resize(names.size());
  for (std::size_t j = 0; j < n; ++j)
    inputs_[j] = &arguments_[j];
  results_.resize(outputs.size());
  for (double &result : results_)
    outputs_.push_back(&result);
}

double NodalFormula::run(std::size_t k, bool with_hessian) const {
  for (std::size_t c = 0; c < coefficients_.size(); ++c)
    inputs_[indices_.size() + c] = &coefficients_[c][k];
  evaluators_[with_hessian ? 1 : 0].evaluate(1, inputs_.data(), outputs_.data());
  return results_[0];
}

double NodalFormula::terms() const {
  double sum = std::abs(results_[0]);
  for (std::size_t j = 0; j < indices_.size(); ++j)
    sum += arguments_[j] == 0 ? 0 : std::abs(slope(j) * arguments_[j]);
  return sum;
}

void NodalFormula::add_slopes(std::size_t k, const Values &values, int row, std::vector<NodalEntry> &entries) const {
  evaluate(k, values);
  for (std::size_t j = 0; j < indices_.size(); ++j)
    entries.push_back({nodes_[k], row, indices_[j], slope(j)});
}

void NodalFormula::add_curvature(std::size_t k, const Values &values, double factor,
                                 std::vector<NodalEntry> &entries) const {
  if (is_linear_ || factor == 0)
    return;
  evaluate(k, values, true);
  for (std::size_t j = 0; j < indices_.size(); ++j)
    for (std::size_t l = 0; l < indices_.size(); ++l)
      if (std::isfinite(curvature(j, l)) && curvature(j, l) != 0)
        entries.push_back({nodes_[k], indices_[j], indices_[l], factor * curvature(j, l)});
}

} // namespace wsm::internal
