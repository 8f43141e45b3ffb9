#pragma once

#include <wsm/fem/mesh.h>
#include <wsm/formula/formula.h>

namespace wsm {

/// An integrand: a function of the position and of some fields' values and gradients, evaluated in batches.
/// Its variables are numbered field by field: the value, then the derivative along each axis.
class Density {
public:
  /// The derivative by up to two variables. The default is the density itself.
  struct Partial {
    int first = -1;
    int second = -1;
  };
  /// Arrays of n_points numbers each.
  struct Batch {
    std::size_t n_points;
    /// Three coordinates, and then the local data.
    const double *const *position;
    const double *const *variables;
    const double *const *coefficients;
  };
  /// Fills one array for each of the partials that it was made for.
  using Kernel = std::function<void(const Batch &batch, double *const *results)>;

  /// The name appears in messages.
  Density(int dimension, int n_fields, std::string name)
      : dimension_(dimension), n_fields_(n_fields), name_(std::move(name)) {}
  virtual ~Density() = default;

  int dimension() const { return dimension_; }
  int n_fields() const { return n_fields_; }
  const std::string &name() const { return name_; }

  virtual Kernel kernel(const std::vector<Partial> &partials) const = 0;

  /// @cond
  /// The variables that the mesh supplies to a formula, such as the indicator of a region.
  virtual std::vector<std::string> local_data() const { return {}; }
  /// A sentence on why there is no value at one point of a batch, if more is known than that it is NaN.
  virtual std::string explain_undefined(const Batch & /*batch*/, std::size_t /*point*/) const { return {}; }
  /// The density in variable_names(dimension, fields), if it is a formula.
  virtual std::optional<Formula> formula(const std::vector<std::string> & /*fields*/) const { return {}; }
  /// The last so many coefficients are memories, which start at 0. The kernel gives their next values.
  virtual std::size_t n_memories() const { return 0; }
  virtual Kernel memory_kernel() const { return {}; }
  /// Whether a partial may depend on a variable. A step function has no derivative, yet needs its argument.
  virtual bool uses(Partial partial, int variable) const {
    const int order = (partial.first >= 0) + (partial.second >= 0);
    return !degree() || (order < degree() && !is_zero(order == 0 ? Partial{variable} : partial));
  }
  /// Whether a partial is known to be the same number everywhere.
  virtual bool is_constant(Partial partial) const { return is_zero(partial); }
  /// @endcond

  // What follows only saves time.
  virtual bool is_zero(Partial /*partial*/) const { return false; }
  virtual bool uses_position() const { return true; }
  /// The degree, if the density is a polynomial in its variables.
  virtual std::optional<int> degree() const { return {}; }
  /// The same in the variables of some fields, given by their numbers.
  virtual std::optional<int> degree_in(const std::vector<int> & /*fields*/) const { return degree(); }
  /// Coefficients depend on the position alone, so they may be computed once for each mesh.
  virtual std::size_t n_coefficients() const { return 0; }
  virtual void compute_coefficients(std::size_t /*n_points*/, const double *const * /*position*/,
                                    double *const * /*coefficients*/) const {}

private:
  int dimension_;
  int n_fields_;
  std::string name_;
};

using DensityPointer = std::shared_ptr<const Density>;

/// x, y and, in 3D, z.
std::vector<std::string> coordinate_names(int dimension);
/// The coordinates, then for a field `u` the names u, ux, uy and, in 3D, uz.
std::vector<std::string> variable_names(int dimension, const std::vector<std::string> &fields);

/// A density from a formula in variable_names(dimension, fields).
DensityPointer formula_density(const Formula &formula, int dimension, const std::vector<std::string> &fields,
                               const std::string &name = "the density");

/// A function of the position: a number, a formula in the coordinates, or a C++ function.
class SpatialFunction {
public:
  SpatialFunction(double constant = 0) : SpatialFunction(Formula(constant)) {}
  /// The name appears in messages.
  SpatialFunction(const Formula &formula, std::string name = {}) : formula_(formula), name_(std::move(name)) {}
  template <class Callable, class = std::enable_if_t<std::is_invocable_r_v<double, Callable, const Point &>>>
  SpatialFunction(Callable function, std::string name = {}) : function_(std::move(function)), name_(std::move(name)) {}

  const std::string &name() const { return name_; }
  /// The value, if it is the same everywhere.
  std::optional<double> constant() const { return function_ ? std::nullopt : formula_.constant(); }
  /// 0 for a C++ function.
  const Formula &formula() const { return formula_; }
  /// A function that fills `values` from three arrays of coordinates, and one for each region or normal in the formula.
  std::function<void(std::size_t n_points, const double *const *position, double *values)> kernel() const;

private:
  Formula formula_;
  std::function<double(const Point &)> function_;
  std::string name_;
};

} // namespace wsm
