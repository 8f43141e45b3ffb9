#pragma once

#include <wsm/formula/evaluator.h>

#include "fem/model/variables.h"

namespace wsm::internal {

/// A formula in the coordinates and a model's components, at some owned nodes. What depends on the position alone is
/// computed once. Only the constructor communicates.
class NodalFormula {
public:
  /// `nodes` ascend. `faces` are those that they are on, if they all are.
  NodalFormula(const Variables &variables, const SpatialFunction &function, std::vector<int> nodes,
               const Places::Selection *faces);

  const std::vector<int> &nodes() const { return nodes_; }
  /// Of its arguments.
  const std::vector<int> &indices() const { return indices_; }
  bool is_linear() const { return is_linear_; }

  /// Evaluates at the k-th node, and returns the value. `argument(j)` gives the j-th argument.
  template <class Argument>
  double evaluate(std::size_t k, const Argument &argument, bool with_hessian) const {
    for (std::size_t j = 0; j < indices_.size(); ++j)
      arguments_[j] = argument(j);
    return run(k, with_hessian);
  }
  double evaluate(std::size_t k, const Values &values, bool with_hessian = false) const {
    return evaluate(
        k, [&](std::size_t j) { return values.at(indices_[j], nodes_[k]); }, with_hessian);
  }
  /// From the last evaluation.
  double slope(std::size_t j) const { return results_[1 + j]; }
  double curvature(std::size_t j, std::size_t l) const { return results_[1 + (1 + j) * indices_.size() + l]; }
  /// The size of the terms in the value, from which its rounding error follows.
  double terms() const;

  /// Appends the derivatives at the k-th node as a row of a matrix.
  void add_slopes(std::size_t k, const Values &values, int row, std::vector<NodalEntry> &entries) const;
  /// Appends the second derivatives at the k-th node, times a factor.
  void add_curvature(std::size_t k, const Values &values, double factor, std::vector<NodalEntry> &entries) const;

private:
  double run(std::size_t k, bool with_hessian) const;

  std::vector<int> nodes_, indices_;
  bool is_linear_;
  /// For each coefficient, its value at each node.
  std::vector<std::vector<double>> coefficients_;
  /// Without and with second derivatives.
  std::vector<Evaluator> evaluators_;
  mutable std::vector<double> arguments_, results_;
  mutable std::vector<const double *> inputs_;
  std::vector<double *> outputs_;
};

} // namespace wsm::internal
