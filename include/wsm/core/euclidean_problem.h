#pragma once

#include <wsm/core/problem.h>

namespace wsm {

/// R^n on one process, with the usual inner product.
class EuclideanSpace : public Space {
public:
  explicit EuclideanSpace(std::size_t n) : n_(n) {}
  std::size_t n_owned() const override { return n_; }
  std::unique_ptr<BilinearForm> inner_product() const override;
  double norm(const Vector &v) const override;
  double dual_norm(const Covector &f) const override;
  bool is_small() const override { return n_ <= 200; }
  UnitBlocks unit_blocks() const override { return UnitBlocks::one_each(n_); }

private:
  std::size_t n_;
};

/// A function on R^n.
struct Function {
  std::function<double(const Vector &)> value;
  std::function<Covector(const Vector &)> derivative;
  /// The n * n second derivatives. Optional; not needed for a linear function.
  std::function<std::vector<double>(const Vector &)> hessian = {};
  bool is_linear = false;
};

/// A problem in R^n, put together from functions.
class EuclideanProblem : public Problem {
public:
  EuclideanProblem(std::size_t n, Function objective);
  void set_bounds(std::size_t variable, double lower, double upper);
  /// Adds lower <= function <= upper. Ids count from 0.
  void add_constraint(double lower, Function function, double upper, const std::string &name = {});

  const Space &space() const override { return space_; }
  Traits traits() const override;
  double objective(const Vector &u) override { return objective_.value(u); }
  Covector derivative(const Vector &u) override { return objective_.derivative(u); }
  Bounds bounds() const override { return bounds_; }
  std::vector<Constraint> constraints() const override { return constraints_; }
  std::vector<double> constraint_values(const Vector &u, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &u, const Constraint &constraint) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;

private:
  EuclideanSpace space_;
  Function objective_;
  Bounds bounds_;
  std::vector<Constraint> constraints_;
  std::vector<Function> functions_;
};

} // namespace wsm
