#include <wsm/core/error.h>
#include <wsm/core/euclidean_problem.h>

#include "core/algebra.h"
#include "core/node_arrays.h"
#include "core/stopping/watchdog.h"
#include "core/text.h"

#include <Eigen/Cholesky>

namespace wsm {
namespace {

using internal::text;
using internal::view;

class Identity : public BilinearForm {
public:
  explicit Identity(std::size_t n) : n_(n) {}
  Covector apply(const Vector &v) const override { return Covector(v.values()); }
  std::vector<double> diagonal() const override { return std::vector<double>(n_, 1); }
  bool prepare(const Subspace &subspace, const Shift &) override {
    subspace_ = subspace;
    return true;
  }
  Vector precondition(const Covector &f) const override {
    Vector v(f.values());
    subspace_.project(v.data());
    return v;
  }

private:
  std::size_t n_;
  Subspace subspace_;
};

class DenseHessian : public BilinearForm {
public:
  explicit DenseHessian(Eigen::MatrixXd matrix) : matrix_(std::move(matrix)) {}
  Covector apply(const Vector &v) const override { return Covector(internal::to_vector(matrix_ * view(v))); }
  std::vector<double> diagonal() const override { return internal::to_vector(matrix_.diagonal()); }

  // Cholesky's factorisation of the free entries. It ignores the units, as no cheaper preconditioner would.
  bool prepare(const Subspace &subspace, const Shift &shift) override {
    if (matrix_.rows() > most_factorised || internal::has_normals(subspace))
      return false;
    free_.clear();
    for (Eigen::Index i = 0; i < matrix_.rows(); ++i)
      if (!subspace.fixed[i])
        free_.push_back(i);
    Eigen::MatrixXd shifted = matrix_(free_, free_);
    for (Eigen::Index k = 0; k < shifted.rows(); ++k)
      shifted(k, k) += shift.inner_product * (shift.weights.empty() ? 1 : shift.weights[free_[k]]);
    const Eigen::ArrayXd diagonal = shifted.diagonal();
    return factor_.compute(shifted).info() == Eigen::Success &&
           (factor_.matrixLLT().diagonal().array().square() > least_pivot * diagonal).all();
  }
  Vector precondition(const Covector &f) const override {
    Vector v(f.size());
    view(v)(free_) = factor_.solve(Eigen::VectorXd(view(f)(free_))).eval();
    return v;
  }

private:
  /// A factorisation of this size takes about a second, and each face needs one.
  static constexpr Eigen::Index most_factorised = 3000;
  /// A smaller pivot, relative to its diagonal entry, would cost the Gram matrix more than half its digits.
  static constexpr double least_pivot = 1e-8;

  Eigen::MatrixXd matrix_;
  std::vector<Eigen::Index> free_;
  Eigen::LLT<Eigen::MatrixXd> factor_;
};

void require_complete(const Function &function, const std::string &name) {
  if (!function.value || !function.derivative)
    throw Error(name + " needs both a value and a derivative.");
}

} // namespace

std::unique_ptr<BilinearForm> EuclideanSpace::inner_product() const {
  return std::make_unique<Identity>(n_);
}

double EuclideanSpace::norm(const Vector &v) const {
  return view(v).stableNorm();
}

double EuclideanSpace::dual_norm(const Covector &f) const {
  return view(f).stableNorm();
}

EuclideanProblem::EuclideanProblem(std::size_t n, Function objective)
    : space_(n), objective_(std::move(objective)), bounds_{Vector(n, -infinity), Vector(n, infinity)} {
  require_complete(objective_, "The objective");
}

void EuclideanProblem::set_bounds(std::size_t variable, double lower, double upper) {
  if (variable >= space_.n_owned())
    throw Error(text("There is no variable ", variable, ": the ", space_.n_owned(), " variables count from 0."));
  bounds_.lower[variable] = lower;
  bounds_.upper[variable] = upper;
}

void EuclideanProblem::add_constraint(double lower, Function function, double upper, const std::string &name) {
  const auto id = static_cast<std::int64_t>(constraints_.size());
  const std::string label = name.empty() ? text("constraint ", id + 1) : name;
  require_complete(function, label);
  constraints_.push_back({id, lower, upper, function.is_linear, label});
  functions_.push_back(std::move(function));
}

Problem::Traits EuclideanProblem::traits() const {
  const auto has_hessian = [](const Function &function) { return function.is_linear || function.hessian; };
  return {has_hessian(objective_) && std::all_of(functions_.begin(), functions_.end(), has_hessian)};
}

std::vector<double> EuclideanProblem::constraint_values(const Vector &u, const std::vector<Constraint> &constraints) {
  std::vector<double> values;
  values.reserve(constraints.size());
  for (const Constraint &constraint : constraints)
    values.push_back(functions_[constraint.id].value(u));
  return values;
}

Covector EuclideanProblem::constraint_derivative(const Vector &u, const Constraint &constraint) {
  return functions_[constraint.id].derivative(u);
}

std::unique_ptr<BilinearForm> EuclideanProblem::hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                        const std::vector<double> &multipliers) {
  const auto n = static_cast<Eigen::Index>(u.size());
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(n, n);
  const auto add = [&](const Function &function, double weight) {
    if (function.is_linear || weight == 0)
      return;
    internal::Watchdog::poll_current(space_.communicator(), "computing the Hessian");
    const std::vector<double> entries = function.hessian(u);
    if (entries.size() != u.size() * u.size())
      throw Error(text("A Hessian has ", entries.size(), " entries, but ", n, " variables need ", n * n, "."));
    // An infinite curvature, as of x^1.5 at 0, says nothing about a step of finite length.
    sum += weight * Eigen::Map<const Eigen::MatrixXd>(entries.data(), n, n).unaryExpr([](double entry) {
      return std::isfinite(entry) ? entry : 0.0;
    });
  };
  add(objective_, 1);
  for (std::size_t j = 0; j < constraints.size(); ++j)
    add(functions_[constraints[j].id], multipliers[j]);
  return std::make_unique<DenseHessian>(std::move(sum));
}

} // namespace wsm
