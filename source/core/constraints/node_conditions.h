#pragma once

#include "core/blocks.h"
#include "core/constraints/face.h"
#include "core/constraints/node_projection.h"

namespace wsm::internal {

/// This rank's pointwise conditions g <= 0 and g = 0: their values and gradients at one point, and Newton's correction
/// onto them, node by node. Nothing here communicates.
class NodeConditions {
public:
  /// A node's first entry, and the range of its conditions.
  struct Node {
    std::size_t first, begin, end;
  };
  /// A few hundred roundings, for a formula with many terms.
  static constexpr double rounding_share = 1e-13;

  /// The bounds must outlive it. Entries whose bounds are equal do not move.
  NodeConditions(PointwiseConstraints constraints, const Bounds &bounds, const Blocks &blocks);

  std::size_t size() const { return values_.size(); }
  std::size_t width() const { return constraints_.width; }
  const std::vector<Node> &nodes() const { return nodes_; }
  std::size_t first(std::size_t k) const { return constraints_.conditions[k].first; }
  bool is_equality(std::size_t k) const { return constraints_.conditions[k].is_equality; }
  bool is_linear(std::size_t k) const { return constraints_.conditions[k].is_linear; }
  bool is_mobile(std::size_t entry) const { return bounds_.lower[entry] != bounds_.upper[entry]; }

  /// Takes each block's magnitude, which sets the rounding errors and weighs the entries of a node.
  void set_magnitudes(const Eigen::ArrayXd &magnitudes) { magnitudes_ = magnitudes; }
  /// The size of the numbers that an entry enters g with.
  double size_of(std::size_t entry) const { return constraints_.length + magnitudes_[blocks_.of(entry)]; }
  /// The same, but positive, or 0 if the entry does not move.
  double unit(std::size_t entry) const;

  void linearise(const Vector &u);
  double value(std::size_t k) const { return values_[k]; }
  const double *gradient(std::size_t k) const { return &gradients_[k * width()]; }
  /// Whether g is 0 but for rounding, and the node can move across it.
  bool is_active(std::size_t k) const { return states_[k] == State::active; }
  /// Whether the node can move across it.
  bool can_cross(std::size_t k) const { return states_[k] != State::blocked; }
  /// g'(v) for the entries of a whole vector.
  double along(std::size_t k, const double *entries) const;

  double value_at(std::size_t k, const Vector &v) const;
  void hessian_at(std::size_t k, const Vector &v, double *hessian) const;
  /// Whether the node, on the straight way from u where it is linearised to v, passes through what it must not enter.
  bool passes_through(std::size_t k, const Vector &u, const Vector &v) const;

  enum class Outcome { stayed, moved, failed };
  /// Moves a node the shortest way into its conditions and bounds. `may_leap` lets it leave a point from which the
  /// gradients show no way, such as the centre of a sphere.
  Outcome repair(const Node &node, Vector &v, bool may_leap) const;
  /// The same, but the face's conditions end at the share `kept` of their linearised values, and its bounded entries
  /// stay as they are.
  Outcome correct(const Node &node, const Face &face, double kept, Vector &v) const;

private:
  enum class State : unsigned char { inactive, active, blocked };
  /// One condition at a point of Newton's method.
  struct Goal {
    bool is_held = false;
    double target = 0;
    double value = 0;
    double rounding = 0;
    /// How far inside an inequality the node aims, after rounding has left it outside.
    double margin = 0;
  };

  double evaluate(std::size_t k, const double *entries, double *gradient) const;
  double rounding(std::size_t k, const double *entries, const double *gradient) const;
  /// Evaluates the goals. Returns the largest miss, in rounding errors; NaN if a value is.
  double measure(const Node &node, const double *entries) const;
  bool newton_step(const Node &node, const Face *face, double *entries) const;
  Outcome newton(const Node &node, const Face *face, double *entries, bool may_leap) const;

  PointwiseConstraints constraints_;
  const Bounds &bounds_;
  const Blocks &blocks_;
  std::vector<Node> nodes_;
  Eigen::ArrayXd magnitudes_;
  std::vector<double> values_, gradients_;
  /// A linear condition's value at zero.
  std::vector<double> offsets_;
  std::vector<State> states_;

  mutable NodeProjection projection_;
  mutable std::vector<Goal> goals_;
  mutable std::vector<double> slopes_, point_, units_;
};

} // namespace wsm::internal
