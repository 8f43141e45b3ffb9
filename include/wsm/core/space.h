#pragma once

#include <wsm/core/communicator.h>
#include <wsm/core/vector.h>

#include <array>
#include <limits>
#include <memory>
#include <optional>

namespace wsm {

/// Vectors or square matrices on the entries of some nodes, one after another.
struct NodeArrays {
  /// The number of entries of a node.
  std::size_t width = 0;
  /// For each array, the first owned entry of its node.
  std::vector<std::size_t> firsts = {};
  std::vector<double> values = {};

  bool operator==(const NodeArrays &other) const { return firsts == other.firsts && values == other.values; }
};

/// The steps that leave the working nodal constraints alone.
struct Subspace {
  /// The three entries from `first` on (two in 2D) have no component along a unit normal.
  struct Normal {
    std::size_t first;
    std::array<double, 3> direction;
    bool operator==(const Normal &other) const { return first == other.first && direction == other.direction; }
  };

  /// For each owned entry, whether it is held at zero.
  std::vector<unsigned char> fixed;
  /// Each is zero in the entries that are fixed, and orthogonal to the others of its node.
  std::vector<Normal> normals = {};
  /// The same for nodes of one entry, or of more than three.
  NodeArrays other_normals = {};

  /// Removes from owned entries what lies outside the subspace.
  void project(double *entries) const;
};

/// What the method adds to a Hessian, and a preconditioner should add too.
struct Shift {
  /// A symmetric block on the entries of one node.
  struct Block {
    std::size_t first;
    std::array<std::array<double, 3>, 3> values;
  };

  /// The multiple of the space's inner product.
  double inner_product = 0;
  /// The curvature of nodal constraints.
  std::vector<Block> blocks = {};
  /// In a space with several units: a further factor of the inner product for each owned entry. It is the same
  /// throughout each of Space::unit_blocks().
  std::vector<double> weights = {};
  /// Like `blocks`, for nodes of one entry or of more than three.
  NodeArrays other_blocks = {};
  /// A further stiffness of each owned entry. Empty for none.
  std::vector<double> diagonal = {};
};

/// What a step d may do, and what it gains at first order: the model is gradient(d) + B(d, d) / 2.
struct StepProblem {
  /// lower <= derivative(d) <= upper
  struct Row {
    Covector derivative;
    double lower, upper;
  };

  Covector gradient;
  /// For each owned entry.
  Vector lower, upper;
  std::vector<Row> rows = {};
};

/// A symmetric map from H to its dual: an inner product or a Hessian. All calls are collective.
class BilinearForm {
public:
  virtual ~BilinearForm() = default;
  virtual Covector apply(const Vector &v) const = 0;
  /// The diagonal, or an estimate of the right size.
  virtual std::vector<double> diagonal() const = 0;

  /// Sets up precondition() for the shifted form on a subspace. Returns false, on every rank, if that is not positive
  /// definite. An inner product must succeed; a Hessian that never does is preconditioned by the Riesz map.
  virtual bool prepare(const Subspace & /*subspace*/, const Shift & /*shift*/) { return false; }
  /// A fixed, symmetric, positive definite approximate inverse with values in the prepared subspace.
  virtual Vector precondition(const Covector &f) const { return Vector(f.values()); }
  /// The model's minimiser in a coarser space, if the form has one, with B as it was last prepared. The method takes
  /// the bounds that it touches for a guess at the working set.
  virtual std::optional<Vector> coarse_step(const StepProblem & /*problem*/) const { return {}; }
  /// @cond
  /// Is told the steps that a face has taken, after at most patience() of them. Returns true if the form finds its
  /// preconditioner too slow and has taken another, which must be prepared.
  virtual bool change_solver(int /*n_steps*/) { return false; }
  /// A better step, from one that the model's constraints have been solved for piece by piece, if the form has pieces.
  virtual std::optional<Vector> relaxed_step(const StepProblem & /*problem*/, const Vector & /*step*/) const {
    return {};
  }
  virtual int patience() const { return std::numeric_limits<int>::max(); }
  /// @endcond
};

/// A Hilbert space whose vectors may be spread over ranks.
class Space {
public:
  /// The factors of a product space, such as several fields and numbers. They are orthogonal in the inner product, and
  /// each may have a unit of its own: the method weighs them so that no result depends on those units.
  struct UnitBlocks {
    /// The same on every rank.
    std::size_t count = 1;
    /// The block of each owned entry, from 0. Not needed if there is one block.
    std::vector<std::size_t> of_entry = {};

    /// Each of n entries on one rank is a block.
    static UnitBlocks one_each(std::size_t n);
  };

  virtual ~Space() = default;
  virtual std::size_t n_owned() const = 0;
  virtual const Communicator &communicator() const;
  virtual std::unique_ptr<BilinearForm> inner_product() const = 0;

  virtual double norm(const Vector &v) const;
  /// The norm of the dual space, or one that is equivalent to it on every mesh. By default, a Riesz solve.
  virtual double dual_norm(const Covector &f) const;
  /// Whether there are so few entries, all on one rank or repeated on each, that dense factorisations are the best
  /// tool.
  virtual bool is_small() const { return false; }
  /// By default each entry of a small space has its own unit, and all entries of a large one share theirs.
  virtual UnitBlocks unit_blocks() const;

  /// f(v)
  double pairing(const Covector &f, const Vector &v) const;
  /// The gradient that represents a derivative.
  Vector riesz_map(const Covector &f) const;
};

} // namespace wsm
