#pragma once

#include "arrays.h"
#include "matrix_space.h"

namespace wsm::internal {

/// The `Problem` of wsm/internal/problem.py. That has checked the shapes of all that it hands over. An exception in one
/// of its functions passes through the method as it is.
class CallbackProblem : public Problem, private MatrixSparsity {
public:
  explicit CallbackProblem(py::object problem);

  const Space &space() const override { return *space_; }
  Traits traits() const override { return {problem_.attr("has_hessian").cast<bool>()}; }
  double objective(const Vector &u) override { return call("objective", u).cast<double>(); }
  Covector derivative(const Vector &u) override { return Covector(from_buffer(call("gradient", u))); }
  Bounds bounds() const override { return bounds_; }
  std::vector<Constraint> constraints() const override { return constraints_; }
  std::vector<double> constraint_values(const Vector &u, const std::vector<Constraint> &constraints) override;
  Covector constraint_derivative(const Vector &u, const Constraint &constraint) override;
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                        const std::vector<double> &multipliers) override;
  SparseStructure *sparse_structure() override { return is_sparse_ ? this : nullptr; }

private:
  py::object call(const char *name, const Vector &u) const { return problem_.attr(name)(to_bytes(u.values())); }
  std::shared_ptr<const RowJacobian> linearise(const Vector &u) override;

  py::object problem_;
  Bounds bounds_;
  std::vector<Constraint> constraints_;
  bool is_sparse_ = false;
  MatrixForm::Shared inner_product_;
  std::unique_ptr<Space> space_;
  /// The method asks for one row at a time.
  std::shared_ptr<const RowJacobian> jacobian_;
  Vector jacobian_point_;
};

} // namespace wsm::internal
