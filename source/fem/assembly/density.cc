#include "fem/assembly/density_with_memory.h"

#include <wsm/formula/evaluator.h>

#include "formula/hoist.h"
#include "formula/undefined.h"
#include "formula/vocabulary.h"

#include <algorithm>
#include <numeric>

namespace wsm {
namespace {

/// The names of a batch's `position`.
std::vector<std::string> spatial_inputs(const Formula &formula) {
  std::vector<std::string> names = internal::local_data_of(formula);
  names.insert(names.begin(), {"x", "y", "z"});
  return names;
}

class FormulaDensity : public Density {
public:
  FormulaDensity(const Formula &formula, int dimension, const std::vector<std::string> &fields, const std::string &name,
                 const std::map<std::string, Formula> &memories = {})
      : Density(dimension, static_cast<int>(fields.size()), name), formula_(formula),
        variables_(variable_names(dimension, fields)), coefficients_({}, {}) {
    variables_.erase(variables_.begin(), variables_.begin() + dimension);
    std::vector<Formula> formulas = {formula};
    std::vector<std::string> changing = variables_;
    for (const auto &[memory, next] : memories) {
      changing.push_back(memory);
      formulas.push_back(next);
    }
    spatial_ = spatial_inputs(std::accumulate(formulas.begin() + 1, formulas.end(), formula));
    // In 2D, z is a name like any other.
    spatial_[2] = dimension == 3 ? "z" : "";
    degree_ = memories.empty() ? formula.degree(variables_) : std::nullopt;
    hoisted_ = internal::hoist(formulas, changing);
    for (const auto &[memory, next] : memories) {
      hoisted_.names.push_back(memory);
      hoisted_.coefficients.emplace_back(0);
    }
    coefficients_ = Evaluator(hoisted_.coefficients, spatial_);
    for (const auto *names : {&spatial_, &variables_, &hoisted_.names})
      inputs_.insert(inputs_.end(), names->begin(), names->end());
    // An unknown variable is reported here, on every rank, rather than in the middle of an assembly.
    FormulaDensity::kernel({{}});
  }

  std::optional<Formula> formula(const std::vector<std::string> &fields) const override {
    const std::vector<std::string> names = variable_names(dimension(), fields);
    std::map<std::string, Formula> renamed;
    for (std::size_t k = 0; k < variables_.size(); ++k)
      if (names[dimension() + k] != variables_[k])
        renamed.emplace(variables_[k], Formula::variable(names[dimension() + k]));
    return formula_.substitute(renamed);
  }
  std::size_t n_memories() const override { return hoisted_.formulas.size() - 1; }
  Kernel memory_kernel() const override { return compiled({hoisted_.formulas.begin() + 1, hoisted_.formulas.end()}); }

  std::vector<std::string> local_data() const override { return {spatial_.begin() + 3, spatial_.end()}; }

  std::string explain_undefined(const Batch &batch, std::size_t point) const override {
    std::map<std::string, double> values;
    for (std::size_t k = 0; k < spatial_.size(); ++k)
      values[spatial_[k]] = batch.position[k][point];
    for (std::size_t k = 0; k < variables_.size(); ++k)
      values[variables_[k]] = batch.variables[k][point];
    return internal::explain_undefined(formula_, values);
  }

  Kernel kernel(const std::vector<Partial> &partials) const override {
    std::vector<Formula> outputs;
    outputs.reserve(partials.size());
    for (const Partial &partial : partials)
      outputs.push_back(derived(partial));
    return compiled(outputs);
  }

  bool is_zero(Partial partial) const override { return derived(partial).constant() == 0.0; }
  bool is_constant(Partial partial) const override { return derived(partial).constant().has_value(); }
  bool uses(Partial partial, int variable) const override {
    return n_memories() > 0 || derived(partial).depends_on(variables_[variable]);
  }
  bool uses_position() const override {
    return std::any_of(inputs_.begin(), inputs_.begin() + dimension(),
                       [&](const std::string &name) { return hoisted_.formulas[0].depends_on(name); });
  }
  std::optional<int> degree() const override { return degree_; }
  std::optional<int> degree_in(const std::vector<int> &fields) const override {
    std::vector<std::string> names;
    for (const int field : fields)
      std::copy_n(&variables_[field * (dimension() + 1)], dimension() + 1, std::back_inserter(names));
    return formula_.degree(names);
  }
  std::size_t n_coefficients() const override { return hoisted_.names.size(); }
  void compute_coefficients(std::size_t n_points, const double *const *position,
                            double *const *results) const override {
    coefficients_.evaluate(n_points, position, results);
  }

private:
  Kernel compiled(const std::vector<Formula> &outputs) const {
    return [this, evaluator = std::make_shared<Evaluator>(outputs, inputs_),
            inputs = std::vector<const double *>(inputs_.size())](const Batch &batch, double *const *results) mutable {
      auto next = std::copy_n(batch.position, spatial_.size(), inputs.begin());
      next = std::copy_n(batch.variables, variables_.size(), next);
      std::copy_n(batch.coefficients, n_coefficients(), next);
      evaluator->evaluate(batch.n_points, inputs.data(), results);
    };
  }

  const Formula &derived(Partial partial) const {
    const std::pair<int, int> key = std::minmax(partial.first, partial.second);
    if (key.second < 0)
      return hoisted_.formulas[0];
    if (const auto known = derivatives_.find(key); known != derivatives_.end())
      return known->second;
    return derivatives_.emplace(key, derived({key.first}).derivative(variables_[key.second])).first->second;
  }

  Formula formula_;
  std::vector<std::string> spatial_, variables_, inputs_;
  std::optional<int> degree_;
  internal::Hoisted hoisted_;
  Evaluator coefficients_;
  mutable std::map<std::pair<int, int>, Formula> derivatives_;
};

} // namespace

std::vector<std::string> coordinate_names(int dimension) {
  return dimension == 3 ? std::vector<std::string>{"x", "y", "z"} : std::vector<std::string>{"x", "y"};
}

std::vector<std::string> variable_names(int dimension, const std::vector<std::string> &fields) {
  std::vector<std::string> names = coordinate_names(dimension);
  for (const std::string &field : fields) {
    names.push_back(field);
    for (const std::string &axis : coordinate_names(dimension))
      names.push_back(field + axis);
  }
  return names;
}

DensityPointer formula_density(const Formula &formula, int dimension, const std::vector<std::string> &fields,
                               const std::string &name) {
  return std::make_shared<FormulaDensity>(formula, dimension, fields, name);
}

DensityPointer internal::density_with_memory(const Formula &formula, int dimension,
                                             const std::vector<std::string> &fields,
                                             const std::map<std::string, Formula> &memories) {
  return std::make_shared<FormulaDensity>(formula, dimension, fields, "a correction of the Hessian", memories);
}

std::function<void(std::size_t, const double *const *, double *)> SpatialFunction::kernel() const {
  if (function_)
    return [function = function_](std::size_t n_points, const double *const *position, double *values) {
      for (std::size_t p = 0; p < n_points; ++p)
        values[p] = function({position[0][p], position[1][p], position[2][p]});
    };
  return [evaluator = std::make_shared<Evaluator>(std::vector{formula_}, spatial_inputs(formula_))](
             std::size_t n_points, const double *const *position, double *values) {
    evaluator->evaluate(n_points, position, &values);
  };
}

} // namespace wsm
