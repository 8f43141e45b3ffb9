#pragma once

#include "core/constraints/node_conditions.h"

namespace wsm::internal {

/// How far the linearised nodal constraints let a step go.
struct NodalSlack {
  /// For each entry.
  std::vector<double> down, up;
  /// For each pointwise condition: g'(step) <= this.
  std::vector<double> of_conditions;
};

/// Working sets at the nodes that have pointwise conditions. There the conditions and the bounds make a polyhedron, and
/// each question that signs answer for bounds alone is a projection onto it. The functions are NodalSet's for those
/// nodes, and leave all other entries alone. Nothing here communicates.
class NodeFaces {
public:
  NodeFaces(const NodeConditions &conditions, const NodalSlack &slack)
      : conditions_(conditions), slack_(slack), point_(conditions.width()), scales_(conditions.width()) {}

  /// Takes the face that one Jacobi step from `step` is projected onto. A null step is zero. Returns the squared
  /// distance from the step to that projection, over the nodes whose face changes.
  double exchange(Face &face, const Vector *step, const Covector &residual, const std::vector<double> &diagonal,
                  bool may_release) const;
  void add_normals(const Face &face, Subspace &subspace) const;
  void impose(const Face &face, Vector &step) const;
  void clip(Vector &step) const;
  /// The multipliers of the active conditions that, with the bounds that `touches(entry, side)`, best balance a
  /// residual.
  std::vector<double> multipliers(const Covector &residual, const std::function<bool(std::size_t, int)> &touches) const;

private:
  using Node = NodeConditions::Node;

  void start(const Node &node) const;
  /// Rows of the face, if there is one, are equalities.
  void add_rows(const Node &node, const Face *face) const;
  /// Sets the scales to the roots of the inverse diagonal. Returns false if that has no positive entry.
  bool weigh(const Node &node, const std::vector<double> &diagonal) const;
  /// Sets the node's part of the face to the rows that the projection holds. Returns whether that is a change.
  bool adopt(const Node &node, Face &face, bool may_release) const;
  std::size_t tag_of(const Node &node, std::size_t k) const { return 2 * conditions_.width() + k - node.begin; }

  const NodeConditions &conditions_;
  const NodalSlack &slack_;
  mutable NodeProjection projection_;
  mutable std::vector<double> point_, scales_;
  mutable std::vector<unsigned char> is_held_;
};

} // namespace wsm::internal
