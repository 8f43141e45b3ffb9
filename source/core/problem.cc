#include <wsm/core/solve.h>

namespace wsm {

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
