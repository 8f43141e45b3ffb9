#pragma once

#include <wsm/formula/evaluator.h>

#include "fem/problems/field_space.h"

namespace wsm::internal {

/// A problem whose objective is a sum of terms, and whose constraints are formulas of terms. It applies the chain rule,
/// so that a derived class need only differentiate weighted sums of terms.
class ComposedProblem : public FieldProblem {
public:
  const Space &space() const override { return space_; }
  int n_components() const override { return n_components_; }
  bool has_initial_guess() const override { return data_.initial_guess.has_value(); }
  Vector initial_guess() override;
  Bounds bounds() const override { return bounds_; }
  WarmStart hand_on(const Summary &summary) const override;

  std::vector<Constraint> constraints() const override;
  std::vector<double> constraint_values(const Vector &u, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &u, const Constraint &constraint) override;

protected:
  /// One for each term.
  using Weights = std::vector<double>;

  /// `fields` are the names by which constraints call the fields.
  ComposedProblem(const Mesh &mesh, const FieldData &data, int n_components, const std::vector<std::string> &fields);

  void add_objective_term(std::unique_ptr<Integral> term);
  Weights objective_weights() const;
  /// The weights of the terms in the derivative of the Lagrangian, with the listed ones among the constraints.
  Weights lagrangian_weights(const Vector &u, const std::vector<Constraint> &constraints,
                             const std::vector<double> &multipliers);
  std::size_t n_listed() const { return functions_.size(); }
  /// The highest degree of the objective's terms, if they are polynomials.
  std::optional<int> objective_degree() const;
  bool are_constraints_linear() const;

  /// The values of constraints, of which a derived class has added those with ids from n_listed() on. `own_share` gives
  /// this rank's share of such a value.
  std::vector<double> values_with_own(const Vector &u, const std::vector<Constraint> &constraints,
                                      const std::function<double(const Constraint &)> &own_share);

  /// Assembles the weighted sum of the terms.
  void assemble(const Fields &fields, const Weights &weights, Assembly assembly) const;
  double weighted_value(const Fields &fields, const Weights &weights) const;
  void explain_terms(const Fields &fields) const;

  /// The Hessian of the Lagrangian with the listed ones among the constraints, given that of a weighted sum.
  std::unique_ptr<BilinearForm>
  compose_hessian(const Vector &u, const std::vector<Constraint> &constraints, const std::vector<double> &multipliers,
                  const std::function<std::unique_ptr<BilinearForm>(const Weights &)> &of_sum);

  /// Calls `work` with the fields that belong to u, unless they cannot be computed.
  virtual void with_fields(const Vector &u, const std::function<void(const Fields &)> &work) = 0;
  virtual Covector weighted_derivative(const Vector &u, const Weights &weights) = 0;
  /// Whether the fields depend linearly on the optimised one.
  virtual bool are_fields_linear() const { return true; }

  std::shared_ptr<const Level> level_;
  FieldData data_;
  int n_components_;
  FieldSpace space_;
  Bounds bounds_;

private:
  /// A constraint's function of consecutive terms: its value, then its first and second derivatives.
  struct Outer {
    std::size_t first_term;
    std::size_t n_terms;
    bool is_linear;
    Evaluator evaluator;
  };
  std::vector<double> term_values(const Vector &u, const std::vector<const Outer *> &functions);
  std::vector<double> outer_derivatives(const Vector &u, const Outer &outer);

  std::vector<std::unique_ptr<Integral>> terms_;
  std::size_t n_constraint_terms_ = 0;
  std::vector<Outer> functions_;
};

} // namespace wsm::internal
