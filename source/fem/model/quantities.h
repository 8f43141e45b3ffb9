#pragma once

#include <wsm/formula/evaluator.h>

#include "fem/model/nodal_kinks.h"

namespace wsm::internal {

/// Numbers F_j(T_1, T_2, ...) that are formulas of a model's terms: the objective and the listed constraints. By the
/// chain rule, each derivative is that of a weighted sum of the terms, and a second one adds a matrix of low rank:
///
///     F'' = sum_k F_k T_k'' + sum_kl F_kl T_k' T_l'.
///
/// All calls are collective.
class Quantities {
public:
  /// One for each term.
  using Weights = std::vector<double>;
  /// The matrix F_kl of some terms.
  struct Curvature {
    std::vector<std::size_t> terms;
    Eigen::MatrixXd matrix;
  };

  explicit Quantities(const Variables &variables)
      : variables_(variables), kinks_(std::make_shared<NodalKinks>(variables)) {}

  /// Quantities count from 0. `name` is for messages. The terms' coefficients are kept at every point if they are
  /// `evaluated_often`, or of more than second degree.
  void add(const Model::Quantity &quantity, const std::string &name, bool is_evaluated_often);
  std::size_t size() const { return outers_.size(); }

  /// In all components together, if it is a polynomial between its kinks.
  std::optional<int> degree(std::size_t j) const { return outers_[j].degree; }
  bool is_sum_of_terms(std::size_t j) const { return outers_[j].is_linear; }
  bool has_states(std::size_t j) const { return outers_[j].has_states; }
  bool has_kinks(std::size_t j) const { return outers_[j].has_kinks; }
  /// Whether its second derivative is the same for all values and at all steps.
  bool has_constant_curvature(std::size_t j) const;
  /// Whether it has nothing in it but steady unknowns.
  bool is_steady(std::size_t j) const { return outers_[j].is_steady; }
  NodalKinks &kinks() { return *kinks_; }
  /// Takes those of another step.
  void use(std::shared_ptr<NodalKinks> kinks) { kinks_ = std::move(kinks); }

  /// From now on, second derivatives have the correction of square roots. Returns false if there is none to add.
  bool soften();
  /// Moves that correction to the values of the next Hessian.
  void remember(const Values &values);

  std::vector<double> evaluate(const std::vector<std::size_t> &which, const Values &values) const;
  /// For a sum of terms: its value when they all vanish.
  double offset(std::size_t j) const { return outer_at(j, no_weights())[0]; }

  Weights no_weights() const { return Weights(terms_.size()); }
  /// Sets the weights of quantity j's terms to `factor` times F_k. Returns `factor` times F_kl, if that is not zero.
  std::optional<Curvature> weigh(std::size_t j, double factor, const Values &values, Weights &weights) const;

  void assemble(const Values &values, const Weights &weights, Assembly assembly) const;
  /// Whether a term with a weight couples two components. Without weights, any term counts.
  bool couples(int first, int second, const Weights &weights = {}) const;
  /// Throws an Error that says where a term is not finite, if one is not.
  void explain_failure(const Values &values) const;
  void explain_failure(std::size_t j, const Values &values) const;

private:
  /// A function of consecutive terms and the time: its value, then its first and second derivatives.
  struct Outer {
    std::size_t first_term;
    std::size_t n_terms;
    bool is_linear;
    bool has_states;
    bool has_kinks;
    bool is_steady;
    /// Whether the time is in the factor of a curved term, or in a second derivative.
    bool has_moving_curvature;
    std::optional<int> degree;
    Evaluator evaluator;
  };

  std::vector<double> term_values(const std::vector<std::size_t> &which, const Values &values) const;
  std::vector<double> outer_at(std::size_t j, const std::vector<double> &terms) const;

  const Variables &variables_;
  std::shared_ptr<NodalKinks> kinks_;
  std::vector<Term> terms_;
  /// Of the terms, until they are softened; and then their corrections by the terms' numbers.
  std::vector<Model::Term> descriptions_;
  std::vector<std::pair<std::size_t, Term>> corrections_;
  std::vector<Outer> outers_;
};

} // namespace wsm::internal
