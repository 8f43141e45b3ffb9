#include <wsm/fem/density.h>
#include <wsm/formula/evaluator.h>

#include "formula/hoist.h"

#include <algorithm>

namespace wsm {
namespace {

class FormulaDensity : public Density {
public:
  FormulaDensity(const Formula &formula, int dimension, const std::vector<std::string> &fields, const std::string &name)
      : Density(dimension, static_cast<int>(fields.size()), name), inputs_(variable_names(dimension, fields)),
        variables_(inputs_.begin() + dimension, inputs_.end()), degree_(formula.degree(variables_)),
        hoisted_(internal::hoist({formula}, variables_)),
        coefficients_(hoisted_.coefficients, coordinate_names(dimension)) {
    inputs_.insert(inputs_.end(), hoisted_.names.begin(), hoisted_.names.end());
    // An unknown variable is reported here, on every rank, rather than in the middle of an assembly.
    FormulaDensity::kernel({{}});
  }

  Kernel kernel(const std::vector<Partial> &partials) const override {
    std::vector<Formula> outputs;
    outputs.reserve(partials.size());
    for (const Partial &partial : partials)
      outputs.push_back(derived(partial));
    return [this, evaluator = std::make_shared<Evaluator>(outputs, inputs_),
            inputs = std::vector<const double *>(inputs_.size())](const Batch &batch, double *const *results) mutable {
      auto next = std::copy_n(batch.position, dimension(), inputs.begin());
      next = std::copy_n(batch.variables, variables_.size(), next);
      std::copy_n(batch.coefficients, n_coefficients(), next);
      evaluator->evaluate(batch.n_points, inputs.data(), results);
    };
  }

  bool is_zero(Partial partial) const override { return derived(partial).constant() == 0.0; }
  bool uses_position() const override {
    return std::any_of(inputs_.begin(), inputs_.begin() + dimension(),
                       [&](const std::string &name) { return hoisted_.formulas[0].depends_on(name); });
  }
  std::optional<int> degree() const override { return degree_; }
  std::size_t n_coefficients() const override { return hoisted_.names.size(); }
  void compute_coefficients(std::size_t n_points, const double *const *position,
                            double *const *results) const override {
    coefficients_.evaluate(n_points, position, results);
  }

private:
  const Formula &derived(Partial partial) const {
    const std::pair<int, int> key = std::minmax(partial.first, partial.second);
    if (key.second < 0)
      return hoisted_.formulas[0];
    if (const auto known = derivatives_.find(key); known != derivatives_.end())
      return known->second;
    return derivatives_.emplace(key, derived({key.first}).derivative(variables_[key.second])).first->second;
  }

  std::vector<std::string> inputs_, variables_;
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

std::function<void(std::size_t, const double *const *, double *)> SpatialFunction::kernel() const {
  if (function_)
    return [function = function_](std::size_t n_points, const double *const *position, double *values) {
      for (std::size_t p = 0; p < n_points; ++p)
        values[p] = function({position[0][p], position[1][p], position[2][p]});
    };
  return [evaluator = std::make_shared<Evaluator>(std::vector{formula_}, coordinate_names(3))](
             std::size_t n_points, const double *const *position, double *values) {
    evaluator->evaluate(n_points, position, &values);
  };
}

} // namespace wsm
