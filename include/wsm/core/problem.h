#pragma once

#include <wsm/core/space.h>

#include <cstdint>
#include <limits>

namespace wsm {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Summary;

namespace internal {
class Kinks;
class SparseStructure;
} // namespace internal

/// Bounds on the owned entries. An empty array means none.
struct Bounds {
  Vector lower = {};
  Vector upper = {};
  /// Marks entries whose two bounds are a boundary value. They do not count as active constraints.
  std::vector<unsigned char> prescribed = {};
};

/// lower <= c(u) <= upper. Its multiplier m enters as J' + m c' = 0: m >= 0 at the upper end, m <= 0 at the lower.
struct Constraint {
  /// The problem's own number for it, not negative.
  std::int64_t id = 0;
  double lower = -infinity;
  double upper = infinity;
  /// The derivative of a linear constraint is asked for once.
  bool is_linear = false;
  /// For messages.
  std::string name = {};
};

/// One nonlinear condition g <= 0 on the two or three entries of each of many nodes.
struct NodalConstraints {
  struct Value {
    double g = 0;
    std::array<double, 3> gradient = {};
    std::array<std::array<double, 3>, 3> hessian = {};
  };

  std::size_t n_components = 0;
  /// The first owned entry of each constrained node.
  std::vector<std::size_t> first_entries = {};
  /// The condition of the k-th node, given its entries.
  std::function<Value(std::size_t k, const double *entries)> evaluate = {};
  /// The size of the numbers that g is computed from, which sets its rounding error.
  double length = 1;
};

/// Conditions g <= 0 or g = 0, each on the entries of one node. A node may have several, and bounds as well.
struct PointwiseConstraints {
  struct Condition {
    /// The first owned entry of its node.
    std::size_t first = 0;
    bool is_equality = false;
    /// A linear one is evaluated once.
    bool is_linear = false;
  };

  /// The number of entries of a node.
  std::size_t width = 0;
  /// Those of one node follow each other.
  std::vector<Condition> conditions = {};
  /// Returns g for the k-th condition, and fills its gradient and, unless that is null, its Hessian row by row.
  std::function<double(std::size_t k, const double *entries, double *gradient, double *hessian)> evaluate = {};
  /// The size of what the entries are added to in g, as displacements are to positions. It adds to the rounding error.
  double length = 0;
};

/// Minimise J(u) over a Space. Every function is called on all ranks, and returns the same numbers on each.
/// A value that cannot be computed is NaN, and shortens the step.
class Problem {
public:
  struct Traits {
    bool has_hessian = false;
    /// J is quadratic and every Constraint is linear, so hessian() is called once.
    bool is_quadratic = false;
    /// screen() may report constraints.
    bool screens = false;
  };

  virtual ~Problem() = default;
  virtual const Space &space() const = 0;
  virtual Traits traits() const { return {}; }

  virtual double objective(const Vector &u) = 0;
  virtual Covector derivative(const Vector &u) = 0;

  virtual Bounds bounds() const { return {}; }
  virtual NodalConstraints nodal_constraints() const { return {}; }
  /// The general form of those. By default, nodal_constraints().
  virtual PointwiseConstraints pointwise_constraints() const;

  /// The listed constraints, which the method always watches.
  virtual std::vector<Constraint> constraints() const { return {}; }
  virtual std::vector<double> constraint_values(const Vector &u, const std::vector<Constraint> &constraints);
  virtual Covector constraint_derivative(const Vector &u, const Constraint &constraint);
  /// For constraints too many to list: the most violated at u that are not yet watched, at most `most` of them.
  virtual std::vector<Constraint> screen(const Vector &u, const std::vector<Constraint> &watched, std::size_t most);

  /// J'' + the sum of m c''. The form is used until the next call, while other points are evaluated.
  virtual std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &constraints,
                                                const std::vector<double> &multipliers);

  /// @cond
  /// Offered by the library's own problems, if their derivatives are sparse.
  virtual internal::SparseStructure *sparse_structure() { return nullptr; }
  virtual internal::Kinks *kinks() { return nullptr; }
  /// Asked when Newton's step was too long. Returns true if the Hessians from now on are ones that suit nearly kinked
  /// functions better, and tend to the true one as the steps shrink.
  virtual bool soften_hessian() { return false; }
  /// @endcond

  /// Asked when a run gets no further at u: the relative error that rounding leaves in what the functions are computed
  /// from, such as the solution of an ill-conditioned equation, if that is more than in u itself.
  virtual double rounding_error(const Vector & /*u*/) { return 0; }

  /// Asked when a run has stalled, is infeasible or cannot be evaluated at u: the cause and its remedy in whole
  /// sentences, if the problem knows them.
  virtual std::string cause_of_failure(const Vector & /*u*/) { return {}; }
  /// Asked when a run has converged: a sentence for each way in which the answer may mislead.
  virtual std::vector<std::string> warnings_about(const Summary & /*summary*/) { return {}; }
};

} // namespace wsm
