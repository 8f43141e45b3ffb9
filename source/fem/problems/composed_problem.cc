#include "fem/problems/composed_problem.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/assembly/field_term.h"
#include "fem/problems/nodal_data.h"

namespace wsm::internal {
namespace {

/// A form plus the curvature of the constraints' outer functions, which has low rank and is not preconditioned.
class WithOuterCurvature : public BilinearForm {
public:
  struct Part {
    std::vector<Covector> derivatives;
    Eigen::MatrixXd curvature;
  };

  WithOuterCurvature(const Space &space, std::unique_ptr<BilinearForm> form, std::vector<Part> parts)
      : space_(space), form_(std::move(form)), parts_(std::move(parts)) {}

  Covector apply(const Vector &v) const override {
    Covector result = form_->apply(v);
    for (const auto &[derivatives, curvature] : parts_) {
      Eigen::VectorXd slopes(curvature.rows());
      for (Eigen::Index k = 0; k < slopes.size(); ++k)
        slopes[k] = space_.pairing(derivatives[k], v);
      for (Eigen::Index k = 0; k < slopes.size(); ++k)
        result.add(curvature.row(k).dot(slopes), derivatives[k]);
    }
    return result;
  }
  std::vector<double> diagonal() const override { return form_->diagonal(); }
  bool prepare(const Subspace &subspace, const Shift &shift) override { return form_->prepare(subspace, shift); }
  Vector precondition(const Covector &f) const override { return form_->precondition(f); }
  std::optional<Vector> coarse_step(const StepProblem &problem) const override { return form_->coarse_step(problem); }

private:
  const Space &space_;
  std::unique_ptr<BilinearForm> form_;
  std::vector<Part> parts_;
};

std::string constraint_name(const FieldData &data, std::size_t j) {
  return text("constraint ", j + 1, " (", data.constraints[j].text, ")");
}

} // namespace

ComposedProblem::ComposedProblem(const Mesh &mesh, const FieldData &data, int n_components,
                                 const std::vector<std::string> &fields)
    : level_(mesh.level()), data_(data), n_components_(n_components),
      space_(*level_, n_components, data.inner_product) {
  const std::string origin = data.constraints_origin.empty() ? "" : data.constraints_origin + ": ";
  for (const ConstraintFormula &constraint : data.constraints) {
    const std::size_t first = terms_.size();
    std::vector<std::string> names;
    for (const FieldTerm &term : constraint.terms) {
      terms_.push_back(make_term(*level_, term, fields, origin + constraint_name(data, functions_.size())));
      terms_.back()->keep_coefficients();
      names.push_back(term.variable);
    }
    const bool is_linear = constraint.function.degree(names).value_or(2) <= 1;
    std::vector<Formula> outputs = {constraint.function};
    for (const std::string &name : names)
      outputs.push_back(constraint.function.derivative(name));
    for (std::size_t k = 0; k < names.size() * names.size() && !is_linear; ++k)
      outputs.push_back(outputs[1 + k / names.size()].derivative(names[k % names.size()]));
    functions_.push_back({first, names.size(), is_linear, Evaluator(outputs, names)});
  }
  n_constraint_terms_ = terms_.size();
  if (data.exact_solution)
    sample_finite(*level_, {*data.exact_solution, data.exact_solution_origin});
}

void ComposedProblem::add_objective_term(std::unique_ptr<Integral> term) {
  if (term->degree().value_or(3) > 2)
    term->keep_coefficients();
  terms_.push_back(std::move(term));
}

ComposedProblem::Weights ComposedProblem::objective_weights() const {
  Weights weights(n_constraint_terms_, 0);
  weights.resize(terms_.size(), 1);
  return weights;
}

std::optional<int> ComposedProblem::objective_degree() const {
  int highest = 0;
  for (std::size_t k = n_constraint_terms_; k < terms_.size(); ++k) {
    if (!terms_[k]->degree())
      return {};
    highest = std::max(highest, *terms_[k]->degree());
  }
  return highest;
}

bool ComposedProblem::are_constraints_linear() const {
  const std::vector<Constraint> listed = constraints();
  return std::all_of(listed.begin(), listed.end(), [](const Constraint &constraint) { return constraint.is_linear; });
}

Vector ComposedProblem::initial_guess() {
  return sample_guess(*level_, data_.initial_guess, bounds_);
}

WarmStart ComposedProblem::hand_on(const Summary &summary) const {
  return {n_components_, summary.solution, contact_of(summary.solution, bounds_), summary.multipliers};
}

void ComposedProblem::assemble(const Fields &fields, const Weights &weights, Assembly assembly) const {
  for (std::size_t k = 0; k < terms_.size(); ++k)
    if (assembly.factor = weights[k]; weights[k] != 0)
      terms_[k]->assemble(fields, assembly);
}

double ComposedProblem::weighted_value(const Fields &fields, const Weights &weights) const {
  double value = 0;
  assemble(fields, weights, {1, &value});
  return space_.communicator().sum(value);
}

void ComposedProblem::explain_terms(const Fields &fields) const {
  for (const auto &term : terms_)
    term->explain_failure(fields);
}

std::vector<Constraint> ComposedProblem::constraints() const {
  std::vector<Constraint> listed;
  for (const Outer &outer : functions_) {
    const std::size_t j = listed.size();
    bool is_linear = outer.is_linear && are_fields_linear();
    for (std::size_t k = 0; k < outer.n_terms; ++k)
      is_linear &= terms_[outer.first_term + k]->degree().value_or(2) <= 1;
    listed.push_back({static_cast<std::int64_t>(j), data_.constraints[j].lower, data_.constraints[j].upper, is_linear,
                      constraint_name(data_, j)});
  }
  return listed;
}

std::vector<double> ComposedProblem::term_values(const Vector &u, const std::vector<const Outer *> &functions) {
  std::vector<double> values(n_constraint_terms_, std::numeric_limits<double>::quiet_NaN());
  with_fields(u, [&](const Fields &fields) {
    std::fill(values.begin(), values.end(), 0);
    for (const Outer *outer : functions)
      for (std::size_t k = outer->first_term; k < outer->first_term + outer->n_terms; ++k)
        terms_[k]->assemble(fields, {1, &values[k]});
    space_.communicator().sum_in_place(values.data(), values.size());
  });
  return values;
}

std::vector<double> ComposedProblem::constraint_values(const Vector &u, const std::vector<Constraint> &constraints) {
  std::vector<const Outer *> functions;
  functions.reserve(constraints.size());
  for (const Constraint &constraint : constraints)
    functions.push_back(&functions_.at(constraint.id));
  const std::vector<double> terms = term_values(u, functions);
  std::vector<double> values;
  for (const Outer *outer : functions) {
    const double *first = terms.data() + outer->first_term;
    values.push_back(outer->evaluator({first, first + outer->n_terms})[0]);
  }
  return values;
}

std::vector<double> ComposedProblem::values_with_own(const Vector &u, const std::vector<Constraint> &constraints,
                                                     const std::function<double(const Constraint &)> &own_share) {
  const auto is_listed = [&](const Constraint &constraint) {
    return static_cast<std::size_t>(constraint.id) < n_listed();
  };
  std::vector<Constraint> listed;
  std::vector<double> values(constraints.size());
  for (std::size_t j = 0; j < constraints.size(); ++j)
    if (is_listed(constraints[j]))
      listed.push_back(constraints[j]);
    else
      values[j] = own_share(constraints[j]);
  if (listed.size() < constraints.size())
    space_.communicator().sum_in_place(values.data(), values.size());
  const std::vector<double> listed_values =
      listed.empty() ? std::vector<double>() : ComposedProblem::constraint_values(u, listed);
  for (std::size_t j = 0, k = 0; j < constraints.size(); ++j)
    if (is_listed(constraints[j]))
      values[j] = listed_values[k++];
  return values;
}

std::vector<double> ComposedProblem::outer_derivatives(const Vector &u, const Outer &outer) {
  const std::vector<double> terms =
      outer.is_linear ? std::vector<double>(n_constraint_terms_) : term_values(u, {&outer});
  const double *first = terms.data() + outer.first_term;
  std::vector<double> results = outer.evaluator({first, first + outer.n_terms});
  results.erase(results.begin());
  return results;
}

Covector ComposedProblem::constraint_derivative(const Vector &u, const Constraint &constraint) {
  const Outer &outer = functions_.at(constraint.id);
  Weights weights(terms_.size());
  std::copy_n(outer_derivatives(u, outer).begin(), outer.n_terms, weights.data() + outer.first_term);
  return weighted_derivative(u, weights);
}

ComposedProblem::Weights ComposedProblem::lagrangian_weights(const Vector &u,
                                                             const std::vector<Constraint> &constraints,
                                                             const std::vector<double> &multipliers) {
  Weights weights = objective_weights();
  for (std::size_t j = 0; j < constraints.size(); ++j)
    if (multipliers[j] != 0 && static_cast<std::size_t>(constraints[j].id) < n_listed()) {
      const Outer &outer = functions_[constraints[j].id];
      const std::vector<double> derivatives = outer_derivatives(u, outer);
      for (std::size_t k = 0; k < outer.n_terms; ++k)
        weights[outer.first_term + k] = multipliers[j] * derivatives[k];
    }
  return weights;
}

std::unique_ptr<BilinearForm>
ComposedProblem::compose_hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                 const std::vector<double> &multipliers,
                                 const std::function<std::unique_ptr<BilinearForm>(const Weights &)> &of_sum) {
  std::vector<double> curved_multipliers = multipliers;
  std::vector<WithOuterCurvature::Part> parts;
  for (std::size_t j = 0; j < constraints.size(); ++j) {
    const auto id = static_cast<std::size_t>(constraints[j].id);
    if (constraints[j].is_linear)
      curved_multipliers[j] = 0;
    if (curved_multipliers[j] == 0 || id >= n_listed() || functions_[id].is_linear)
      continue;
    const Outer &outer = functions_[id];
    const std::vector<double> derivatives = outer_derivatives(u, outer);
    const auto n = static_cast<Eigen::Index>(outer.n_terms);
    parts.push_back({{}, multipliers[j] * Eigen::Map<const Eigen::MatrixXd>(&derivatives[n], n, n)});
    for (std::size_t k = 0; k < outer.n_terms; ++k) {
      Weights single(terms_.size());
      single[outer.first_term + k] = 1;
      parts.back().derivatives.push_back(weighted_derivative(u, single));
    }
  }
  const Weights weights = lagrangian_weights(u, constraints, curved_multipliers);
  if (parts.empty())
    return of_sum(weights);
  return std::make_unique<WithOuterCurvature>(space_, of_sum(weights), std::move(parts));
}

} // namespace wsm::internal
