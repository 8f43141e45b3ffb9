#pragma once

#include <wsm/core/problem.h>

#include <Eigen/SparseCore>

// What a problem offers if its Hessian and its constraints' derivatives are sparse, perhaps only together with
// variables that it hides, such as states and adjoints. Arrays with a number for each row are the same on every rank,
// and all calls are collective.
namespace wsm::internal {

/// The derivatives J of many rows at one point.
class RowJacobian {
public:
  virtual ~RowJacobian() = default;

  virtual Eigen::VectorXd times(const Vector &v) const = 0;
  virtual Covector transposed_times(const Eigen::VectorXd &multipliers) const = 0;
  /// For each row, about the squared length of its gradient in the inner product with these weights.
  virtual Eigen::VectorXd squared_gradients(const std::vector<double> &weights) const = 0;
  /// The transposed matrix, if its entries are known. The space must then have a block for each entry.
  virtual const Eigen::SparseMatrix<double> *columns() const { return nullptr; }
};

/// The optimality system of a quadratic model on a face, for the step d and the rows' multipliers m:
///
///     g + (H + shift K + diag(stiffness)) d + J^T m = 0    at the entries that are not fixed,
///     J_j d - softness_j m_j = target_j                     for the rows of finite softness. The others have m_j = 0.
class FaceSystem {
public:
  struct Terms {
    std::vector<unsigned char> fixed;
    Eigen::VectorXd softness;
    /// Empty for none.
    std::vector<double> stiffness = {};
    double shift = 0;
    /// Of the inner product K. Empty for none.
    std::vector<double> weights = {};
    /// How many times larger than usual the stiffnesses are throughout.
    double hardness = 1;
    /// Vectors s on single nodes, each of which adds s s^T. Only for a system that says so.
    NodeArrays springs = {};
  };
  struct Load {
    const Covector &g;
    /// The fixed entries of d.
    const Vector &held;
    Eigen::VectorXd targets;
    /// Where rows depend on each other, the multipliers are the nearest to these.
    Eigen::VectorXd multipliers = Eigen::VectorXd::Zero(targets.size());
    /// Whether the last solution is a good start. The reduction still counts from zero.
    bool is_like_last = false;
  };
  struct Solution {
    Vector step;
    Eigen::VectorXd multipliers;
    /// J d, for all rows.
    Eigen::VectorXd changes;
    /// The left side of the first equation, which at fixed entries is minus their reaction.
    Covector residual;
    /// False if the equations could not be met, as when the rows contradict each other.
    bool is_accurate = true;

    void add(double factor, const Solution &other) {
      step.add(factor, other.step);
      residual.add(factor, other.residual);
      multipliers += factor * other.multipliers;
      changes += factor * other.changes;
    }
  };
  /// A part c f f^T of H.
  struct Outer {
    Covector f;
    double curvature;
  };

  virtual ~FaceSystem() = default;

  /// Returns the number of directions along the face in which the model curves downwards, as far as it can tell.
  /// Nothing if the system is singular.
  virtual std::optional<int> prepare(const Terms &terms) = 0;
  /// The residuals fall by `reduction`, if rounding allows.
  virtual Solution solve(const Load &load, double reduction) = 0;
  /// Whether a more accurate solution costs much more.
  virtual bool is_iterative() const { return false; }
  /// The parts of H that are not sparse, and that the other two functions leave out.
  virtual std::vector<Outer> outer_parts() { return {}; }
};

class SparseStructure {
public:
  virtual ~SparseStructure() = default;

  /// The number of listed constraints whose derivatives are dense. They come first. The other rows are *implicit*.
  virtual std::size_t n_dense_rows() const = 0;
  /// All the constraints that screening could report, without names.
  virtual std::vector<Constraint> unlisted_rows() const { return {}; }
  virtual std::string name_of(const Constraint &row) const { return row.name; }
  /// For the implicit rows: -1 or 1 where an earlier solution suggests that the lower or upper end works. Empty if
  /// there is none.
  virtual Eigen::VectorXi expected_sides() const { return {}; }
  /// Whether the rows should be implicit from the start, rather than once screening finds very many.
  virtual bool starts_implicit() const = 0;

  /// For implicit rows whose entries are not known: the size of the terms in their values.
  virtual Eigen::VectorXd terms(const Vector & /*u*/) { return {}; }
  virtual std::shared_ptr<const RowJacobian> linearise(const Vector &u) = 0;

  /// What a face system is made from. All must outlive it.
  struct Model {
    const Vector &u;
    /// The problem's last, or null for H = 0.
    const BilinearForm *hessian;
    /// Null if the implicit rows are left out.
    const RowJacobian *rows;
    /// Of the inner product, or empty. Its multiple by `curvature` is a typical stiffness for entries without their
    /// own.
    const std::vector<double> &weights;
    double curvature;
  };
  /// Whether the faces with implicit rows are likely to fit in memory.
  virtual bool has_room() const { return true; }
  /// Where a product with the Hessian takes iterative solves: the relative error that it may have. 0 is the usual.
  virtual void allow_product_error(BilinearForm & /*hessian*/, double /*error*/) {}
  /// What one face without implicit rows costs, in products with the Hessian.
  virtual double face_cost(const BilinearForm &hessian) = 0;
  virtual std::shared_ptr<FaceSystem> faces(const Model &model) = 0;
};

} // namespace wsm::internal
