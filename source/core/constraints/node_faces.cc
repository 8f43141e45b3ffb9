#include "core/constraints/node_faces.h"

#include "core/node_arrays.h"

// A row's tag is 2 c for the lower bound of the node's entry c, 2 c + 1 for its upper bound, and then the conditions.

namespace wsm::internal {

void NodeFaces::start(const Node &node) const {
  for (std::size_t c = 0; c < point_.size(); ++c)
    if (const std::size_t i = node.first + c; slack_.down[i] == slack_.up[i]) {
      point_[c] = slack_.down[i];
      scales_[c] = 0;
    }
  projection_.start(point_.size(), point_.data(), scales_.data());
}

void NodeFaces::add_rows(const Node &node, const Face *face) const {
  for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i) {
    projection_.add_axis(c, -1, -slack_.down[i], face && face->sides[i] < 0, 2 * c);
    projection_.add_axis(c, 1, slack_.up[i], face && face->sides[i] > 0, 2 * c + 1);
  }
  for (std::size_t k = node.begin; k < node.end; ++k)
    projection_.add(conditions_.gradient(k), slack_.of_conditions[k],
                    conditions_.is_equality(k) || (face && face->touching[k]), tag_of(node, k));
}

// An entry without curvature counts as stiff as the node's stiffest, in their units.
bool NodeFaces::weigh(const Node &node, const std::vector<double> &diagonal) const {
  double stiffest = 0;
  for (std::size_t i = node.first; i < node.first + point_.size(); ++i)
    stiffest = std::max(stiffest, diagonal[i] * std::pow(conditions_.unit(i), 2));
  for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i)
    scales_[c] =
        diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : conditions_.unit(i) / std::sqrt(stiffest > 0 ? stiffest : 1);
  return stiffest > 0;
}

bool NodeFaces::adopt(const Node &node, Face &face, bool may_release) const {
  is_held_.assign(tag_of(node, node.end), 0);
  for (const NodeProjection::Held &held : projection_.held())
    is_held_[held.tag] = 1;
  bool has_changed = false;
  const auto set = [&](auto &member, int wanted) {
    if (member != wanted && (may_release || member == 0)) {
      member = static_cast<signed char>(wanted);
      has_changed = true;
    }
  };
  for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i)
    set(face.sides[i], slack_.down[i] == slack_.up[i] || is_held_[2 * c] ? -1 : is_held_[2 * c + 1]);
  for (std::size_t k = node.begin; k < node.end; ++k)
    set(face.touching[k], conditions_.is_equality(k) ? conditions_.can_cross(k) : is_held_[tag_of(node, k)] != 0);
  return has_changed;
}

double NodeFaces::exchange(Face &face, const Vector *step, const Covector &residual,
                           const std::vector<double> &diagonal, bool may_release) const {
  double size = 0;
  for (const Node &node : conditions_.nodes()) {
    const bool has_curvature = weigh(node, diagonal);
    for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i)
      point_[c] = (step ? (*step)[i] : 0) - (may_release ? scales_[c] * scales_[c] * residual[i] : 0);
    start(node);
    add_rows(node, may_release ? nullptr : &face);
    projection_.solve();
    if (!adopt(node, face, may_release) || !step)
      continue;
    // Without curvature no change is small.
    for (std::size_t c = 0; c < point_.size(); ++c)
      if (scales_[c] > 0)
        size += has_curvature ? std::pow((projection_.point()[c] - (*step)[node.first + c]) / scales_[c], 2) : infinity;
  }
  return size;
}

void NodeFaces::add_normals(const Face &face, Subspace &subspace) const {
  std::fill(point_.begin(), point_.end(), 0);
  for (const Node &node : conditions_.nodes()) {
    for (std::size_t c = 0; c < point_.size(); ++c)
      scales_[c] = face.sides[node.first + c] == 0 ? 1 : 0;
    projection_.start(point_.size(), point_.data(), scales_.data());
    for (std::size_t k = node.begin; k < node.end; ++k)
      if (face.touching[k])
        projection_.add(conditions_.gradient(k), 0, true, 0);
    projection_.solve();
    for (std::size_t k = 0; k < projection_.held().size(); ++k)
      add_normal(subspace, node.first, projection_.basis(k), point_.size());
  }
}

void NodeFaces::impose(const Face &face, Vector &step) const {
  for (const Node &node : conditions_.nodes()) {
    for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i)
      scales_[c] = face.sides[i] == 0 ? conditions_.unit(i) : 0;
    projection_.start(point_.size(), &step[node.first], scales_.data());
    for (std::size_t k = node.begin; k < node.end; ++k)
      if (face.touching[k])
        projection_.add(conditions_.gradient(k), slack_.of_conditions[k], true, 0);
    projection_.solve();
    std::copy(projection_.point().begin(), projection_.point().end(), &step[node.first]);
  }
}

void NodeFaces::clip(Vector &step) const {
  for (const Node &node : conditions_.nodes()) {
    for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i) {
      point_[c] = step[i];
      scales_[c] = conditions_.unit(i);
    }
    start(node);
    add_rows(node, nullptr);
    projection_.solve();
    std::copy(projection_.point().begin(), projection_.point().end(), &step[node.first]);
  }
}

std::vector<double> NodeFaces::multipliers(const Covector &residual,
                                           const std::function<bool(std::size_t, int)> &touches) const {
  std::vector<double> multipliers(conditions_.size());
  for (const Node &node : conditions_.nodes()) {
    for (std::size_t c = 0, i = node.first; c < point_.size(); ++c, ++i) {
      scales_[c] = conditions_.unit(i);
      point_[c] = -scales_[c] * scales_[c] * residual[i];
    }
    projection_.start(point_.size(), point_.data(), scales_.data());
    bool has_active = false;
    for (std::size_t k = node.begin; k < node.end; ++k)
      if (conditions_.is_active(k)) {
        projection_.add(conditions_.gradient(k), 0, conditions_.is_equality(k), tag_of(node, k));
        has_active = true;
      }
    for (std::size_t tag = 0; has_active && tag < 2 * point_.size(); ++tag)
      if (const int side = tag % 2 == 0 ? -1 : 1; touches(node.first + tag / 2, side))
        projection_.add_axis(tag / 2, side, 0, false, tag);
    projection_.solve();
    for (const auto &[tag, multiplier] : projection_.held())
      if (tag >= 2 * point_.size())
        multipliers[node.begin + tag - 2 * point_.size()] = multiplier;
  }
  return multipliers;
}

} // namespace wsm::internal
