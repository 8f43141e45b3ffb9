#include <wsm/core/solve.h>

namespace wsm {

PointwiseConstraints Problem::pointwise_constraints() const {
  const NodalConstraints nodal = nodal_constraints();
  const std::size_t n = nodal.n_components;
  PointwiseConstraints general{n, {}, {}, nodal.length};
  if (nodal.first_entries.empty())
    return general;
  if (n < 2 || n > 3 || !nodal.evaluate)
    throw Error("A nodal constraint needs a function and two or three owned entries.");
  for (const std::size_t first : nodal.first_entries)
    general.conditions.push_back({first});
  general.evaluate = [n, evaluate = nodal.evaluate](std::size_t k, const double *entries, double *gradient,
                                                    double *hessian) {
    const NodalConstraints::Value value = evaluate(k, entries);
    std::copy_n(value.gradient.begin(), n, gradient);
    for (std::size_t row = 0; hessian && row < n; ++row)
      std::copy_n(value.hessian[row].begin(), n, hessian + row * n);
    return value.g;
  };
  return general;
}

std::vector<double> Problem::constraint_values(const Vector &, const std::vector<Constraint> &) {
  throw Error("The problem lists constraints, so it must override constraint_values().");
}

Covector Problem::constraint_derivative(const Vector &, const Constraint &) {
  throw Error("The problem lists constraints, so it must override constraint_derivative().");
}

std::vector<Constraint> Problem::screen(const Vector &, const std::vector<Constraint> &, std::size_t) {
  return {};
}

std::unique_ptr<BilinearForm> Problem::hessian(const Vector &, const std::vector<Constraint> &,
                                               const std::vector<double> &) {
  throw Error("The problem's traits promise a Hessian, so it must override hessian().");
}

std::string to_string(Method method) {
  constexpr std::array names{"auto", "newton", "quasi-newton", "gradient", "classic"};
  return names.at(static_cast<std::size_t>(method));
}

std::string to_string(Status status) {
  constexpr std::array names{"converged", "iteration-limit", "time-limit", "interrupted",
                             "stalled",   "infeasible",      "unbounded",  "evaluation-error"};
  return names.at(static_cast<std::size_t>(status));
}

} // namespace wsm
