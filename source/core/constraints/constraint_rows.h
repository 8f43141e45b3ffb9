#pragma once

#include "core/blocks.h"
#include "core/constraints/room.h"
#include "core/sparse/structure.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {

/// The watched constraints with their values, derivatives and multipliers at one point. Listed ones come first; in a
/// small space the bounds follow; screened ones come and go at the end.
///
/// With a sparse structure the last rows may be *implicit*. Then all are watched, and only products with their
/// derivatives are known.
class ConstraintRows {
public:
  ConstraintRows(Problem &problem, const Blocks &blocks, const Options &options, const Watchdog &watchdog);
  /// Treats bounds as constraints like any other.
  void add_bounds(const Bounds &bounds);

  /// Thrown on all ranks when screening finds so many rows that they had better be implicit.
  struct Crowded {};
  /// Allows implicit rows.
  void offer(SparseStructure &structure);
  /// From now on, a single screened row is a crowd.
  void watch_no_more();
  /// Must be followed by move_to().
  void make_implicit();
  bool has_implicit() const { return n_implicit_ > 0; }
  Eigen::Index n_implicit() const { return n_implicit_; }
  /// Null without implicit rows.
  const RowJacobian *jacobian() const { return jacobian_.get(); }
  /// Collective.
  std::string name_of(Eigen::Index j) const {
    return j < n_stored() ? constraints_[j].name : structure_->name_of(constraints_[j]);
  }

  Eigen::Index size() const { return static_cast<Eigen::Index>(constraints_.size()); }
  bool empty() const { return constraints_.empty(); }
  const Constraint &operator[](Eigen::Index j) const { return constraints_[j]; }
  Eigen::Index n_listed() const { return n_listed_; }
  bool is_bound(Eigen::Index j) const { return constraints_[j].id < 0; }
  std::size_t bounded_entry(Eigen::Index j) const { return static_cast<std::size_t>(-1 - constraints_[j].id); }
  bool is_screened(Eigen::Index j) const { return j >= n_listed_ && !is_bound(j); }
  bool is_equality(Eigen::Index j) const { return constraints_[j].lower == constraints_[j].upper; }
  bool are_linear() const;
  /// Whether the problem has more constraints than those that are watched.
  bool may_grow() const { return may_grow_; }

  void set_ends(Eigen::Index j, double lower, double upper) {
    constraints_[j].lower = lower;
    constraints_[j].upper = upper;
  }

  /// Linearises at u. Returns false if a value or a derivative is not finite.
  bool move_to(const Vector &u);
  /// The values at another point.
  Eigen::VectorXd evaluate(const Vector &v) const;
  /// Starts to watch the constraints that v violates most, and returns whether there were any.
  bool watch_violated(const Vector &v);
  /// Stops watching screened constraints without a multiplier, if their derivatives are costly to keep.
  void forget_idle();

  const Eigen::VectorXd &values() const { return values_; }
  /// Of the rows that are not implicit.
  const Eigen::MatrixXd &derivatives() const { return derivatives_; }
  /// Changes whenever derivatives change other than by new rows at the end.
  std::size_t version() const { return version_; }
  /// The sum of a derivative's magnitudes over each block, with a column for each row. It is empty for an
  /// implicit row whose entries are not known.
  const Eigen::SparseMatrix<double> &block_slopes() const { return block_slopes_; }
  /// The size of the terms in each value, |c| + sum |c'_i u_i|, which gives tolerances their units.
  const Eigen::VectorXd &scales() const { return scales_; }
  /// The same at a point nearby that has these values.
  Eigen::VectorXd scales_at(const Vector &v, const Eigen::VectorXd &values) const;
  /// Where the entries tend to zero so do the scales, but a constraint such as exp(u) - 1 hides terms that do not.
  /// These allow for them, by the entries' earlier magnitudes. They count only where Newton's method gets no further.
  Eigen::VectorXd hidden_scales() const;

  /// c'(v) for every row, in one reduction.
  Eigen::VectorXd pair(const Vector &v) const;
  /// Adds the sum of m c' to f. Rows beyond the end of m count as 0.
  void add_to(Covector &f, const Eigen::VectorXd &m) const;
  /// Adds how that sum changes on the way to v.
  void add_change_of_reactions(const Vector &v, const Eigen::VectorXd &m, Covector &f) const;

  Eigen::VectorXd violations(const Eigen::VectorXd &values) const;
  bool is_violated(Eigen::Index j, double value, double scale) const;
  bool are_satisfied(const Eigen::VectorXd &values, const Eigen::VectorXd &scales) const;
  /// The largest violation at the point of linearisation.
  double max_violation() const { return empty() ? 0 : violations(values_).maxCoeff(); }
  /// The distance to each end; negative room is a violation.
  Room room() const;
  /// The room with violations, which are rounding, set to zero: the zero step is always admissible.
  Room slack() const;
  /// The tangent cone: no room at an end within its tolerance, and no limit at any other.
  Room cone(const Eigen::VectorXd &tolerances) const;
  Room cone(double tolerance) const { return cone(Eigen::VectorXd::Constant(size(), tolerance)); }

  /// The Hessian of the Lagrangian with the present multipliers.
  std::unique_ptr<BilinearForm> hessian(const Vector &u) const;

  /// Takes multipliers from before more rows were watched; those rows get 0.
  void set_multipliers(const Eigen::VectorXd &first_ones);

  Eigen::VectorXd multipliers;
  /// Whether restoration has left multipliers that are estimates of the problem's own.
  bool holds_estimates = false;

private:
  Eigen::Index n_stored() const { return size() - n_implicit_; }
  void append(const std::vector<Constraint> &constraints);
  bool linearise_from(Eigen::Index first);
  Eigen::VectorXd derivative_of(Eigen::Index j) const;
  void collect_slopes();
  void drop_idle();
  std::vector<Constraint> of_problem(Eigen::Index first = 0) const;
  Eigen::VectorXd evaluate_from(const Vector &v, Eigen::Index first) const;
  Eigen::VectorXd scales_from(const Vector &v, const Eigen::VectorXd &values, Eigen::Index first) const;

  Problem *problem_;
  const Blocks *blocks_;
  const Watchdog *watchdog_;
  SparseStructure *structure_ = nullptr;
  std::shared_ptr<const RowJacobian> jacobian_;
  Eigen::Index n_implicit_ = 0, most_screened_ = 0;
  bool may_grow_;
  std::size_t max_working_;
  std::vector<Constraint> constraints_;
  Eigen::Index n_listed_ = 0;
  Eigen::Index n_linearised_ = 0;
  Vector point_;
  /// The largest magnitude of each block so far.
  Eigen::ArrayXd largest_;
  Eigen::VectorXd values_;
  Eigen::VectorXd scales_;
  Eigen::MatrixXd derivatives_;
  Eigen::MatrixXd stored_slopes_;
  Eigen::SparseMatrix<double> block_slopes_;
  std::size_t version_ = 0;
};

} // namespace wsm::internal
