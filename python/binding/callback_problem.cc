#include "callback_problem.h"

#include <pybind11/stl.h>

namespace wsm::internal {
namespace {

/// Each constraint beside an inner product costs a solve on each face. With more, the faces are solved all at once.
constexpr std::size_t most_represented_constraints = 100;

/// A Hessian of which only products are known. The Riesz map preconditions it.
class ProductForm : public BilinearForm {
public:
  ProductForm(py::object product, const Compressed &inner_product) : product_(std::move(product)) {
    const Vector probe(pseudo_random(inner_product.rows(), 1));
    const double ratio = view(ProductForm::apply(probe)).norm() / (inner_product * view(probe)).norm();
    diagonal_ = to_vector(ratio * inner_product.diagonal());
  }

  Covector apply(const Vector &v) const override { return Covector(from_buffer(product_(to_bytes(v.values())))); }
  std::vector<double> diagonal() const override { return diagonal_; }

private:
  py::object product_;
  std::vector<double> diagonal_;
};

} // namespace

CallbackProblem::CallbackProblem(py::object problem)
    : problem_(std::move(problem)), bounds_{Vector(from_buffer(problem_.attr("lower"))),
                                            Vector(from_buffer(problem_.attr("upper")))} {
  for (const auto &[lower, upper, is_linear, name] :
       problem_.attr("rows")().cast<std::vector<std::tuple<double, double, bool, std::string>>>())
    constraints_.push_back({static_cast<std::int64_t>(constraints_.size()), lower, upper, is_linear, name});

  const std::size_t n = bounds_.lower.size();
  const py::object given = problem_.attr("inner_product");
  const bool is_small = EuclideanSpace(n).is_small();
  is_sparse_ = !is_small && problem_.attr("has_matrices").cast<bool>() &&
               (given.is_none() || constraints_.size() > most_represented_constraints);
  if (!given.is_none() && !is_sparse_) {
    for (std::size_t i = 0; i < n; ++i)
      bounds_.prescribed.push_back(bounds_.lower[i] == bounds_.upper[i]);
    inner_product_ = std::make_shared<Compressed>(transpose_of(given));
    space_ = std::make_unique<MatrixSpace>(inner_product_, bounds_.prescribed);
    return;
  }
  inner_product_ = std::make_shared<Compressed>(Eigen::VectorXd::Ones(static_cast<Eigen::Index>(n)).asDiagonal());
  space_ = is_small || is_sparse_ ? std::make_unique<EuclideanSpace>(n) : std::make_unique<UniformSpace>(n);
}

std::vector<double> CallbackProblem::constraint_values(const Vector &u, const std::vector<Constraint> &constraints) {
  const std::vector<double> all = from_buffer(call("values", u));
  std::vector<double> values;
  values.reserve(constraints.size());
  for (const Constraint &constraint : constraints)
    values.push_back(all.at(constraint.id));
  return values;
}

std::shared_ptr<const RowJacobian> CallbackProblem::linearise(const Vector &u) {
  if (!jacobian_ || u.values() != jacobian_point_.values()) {
    auto jacobian = std::make_shared<SparseJacobian>();
    jacobian->transposed = transpose_of(call("jacobian", u));
    jacobian_ = std::move(jacobian);
    jacobian_point_ = u;
  }
  return jacobian_;
}

Covector CallbackProblem::constraint_derivative(const Vector &u, const Constraint &constraint) {
  return Covector(to_vector(Eigen::VectorXd(linearise(u)->columns()->col(constraint.id))));
}

std::unique_ptr<BilinearForm> CallbackProblem::hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                       const std::vector<double> &multipliers) {
  std::vector<double> all(constraints_.size());
  for (std::size_t j = 0; j < constraints.size(); ++j)
    all[constraints[j].id] = multipliers[j];
  py::object found = problem_.attr("hessian")(to_bytes(u.values()), to_bytes(all));
  if (!py::hasattr(found, "indptr"))
    return std::make_unique<ProductForm>(std::move(found), *inner_product_);
  if (!is_sparse_)
    return std::make_unique<MatrixForm>(std::make_shared<Compressed>(transpose_of(found)), inner_product_);
  auto form = std::make_unique<SparseHessian>();
  form->upper = transpose_of(found).triangularView<Eigen::Upper>();
  return form;
}

} // namespace wsm::internal
