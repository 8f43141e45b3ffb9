#pragma once

#include <wsm/fem/density.h>

#include <Sacado_No_Kokkos.hpp>

namespace wsm {

/// A field's value and gradient at a point.
template <class Number, int dim>
struct FieldValue {
  Number value;
  std::array<Number, dim> gradient;
};

/// The scalar product of two fields' gradients.
template <class Number, int dim>
Number dot_gradients(const FieldValue<Number, dim> &a, const FieldValue<Number, dim> &b) {
  Number sum = 0.0;
  for (int axis = 0; axis < dim; ++axis)
    sum += a.gradient[axis] * b.gradient[axis];
  return sum;
}

namespace internal {

template <int dim, int n_arguments, class Lambda>
class LambdaDensity : public Density {
public:
  LambdaDensity(Lambda lambda, const std::string &name) : Density(dim, n_arguments, name), lambda_(std::move(lambda)) {}

  Kernel kernel(const std::vector<Partial> &partials) const override {
    int order = 0;
    for (const Partial &partial : partials)
      order = std::max(order, (partial.first >= 0) + (partial.second >= 0));
    return [this, partials, order](const Batch &batch, double *const *results) {
      if (order == 0)
        run<double>(partials, batch, results);
      else if (order == 1)
        run<First>(partials, batch, results);
      else
        run<Second>(partials, batch, results);
    };
  }

private:
  static constexpr int n_variables = n_arguments * (dim + 1);
  using First = Sacado::Fad::SFad<double, n_variables>;
  using Second = Sacado::Fad::SFad<First, n_variables>;

  static void seed(double &number, int, double value) { number = value; }
  static void seed(First &number, int k, double value) { number = First(n_variables, k, value); }
  static void seed(Second &number, int k, double value) {
    number = Second(n_variables, k, First(n_variables, k, value));
  }

  static double pick(double number, Partial) { return number; }
  static double pick(const First &number, Partial p) { return p.first < 0 ? number.val() : number.dx(p.first); }
  static double pick(const Second &number, Partial p) {
    return pick(p.second < 0 ? number.val() : number.dx(p.second), p);
  }

  template <class Number>
  void run(const std::vector<Partial> &partials, const Batch &batch, double *const *results) const {
    for (std::size_t p = 0; p < batch.n_points; ++p) {
      Point x = {};
      for (int axis = 0; axis < dim; ++axis)
        x[axis] = batch.position[axis][p];
      std::array<FieldValue<Number, dim>, n_arguments> fields;
      for (int k = 0; k < n_variables; ++k) {
        auto &field = fields[k / (dim + 1)];
        seed(k % (dim + 1) == 0 ? field.value : field.gradient[k % (dim + 1) - 1], k, batch.variables[k][p]);
      }
      Number result = 0.0;
      std::apply([&](const auto &...field) { lambda_(x, field..., result); }, fields);
      for (std::size_t k = 0; k < partials.size(); ++k)
        results[k][p] = pick(result, partials[k]);
    }
  }

  Lambda lambda_;
};

} // namespace internal

/// A density from a generic lambda `(const Point &x, const auto &u, ..., auto &density)`, differentiated by Sacado.
/// It takes one FieldValue for each field, and assigns to its last argument. (A returned Sacado expression would refer
/// to the lambda's dead temporaries.)
template <int dim, int n_fields = 1, class Lambda>
DensityPointer lambda_density(Lambda lambda, const std::string &name = "the density") {
  return std::make_shared<internal::LambdaDensity<dim, n_fields, Lambda>>(std::move(lambda), name);
}

} // namespace wsm
