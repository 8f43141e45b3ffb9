#pragma once

#include "fem/assembly/term.h"

namespace wsm::internal {

/// The value of one field at a point.
class PointValue : public Term {
public:
  /// Collective. Throws an Error that starts with `name` if the point is outside the mesh.
  PointValue(const Level &level, int field, const Point &point, const std::string &name);

  void assemble(const Fields &fields, const Assembly &assembly) const override;
  std::optional<int> degree() const override { return 1; }

private:
  int field_;
  /// Local nodes with their weights, on the one rank that evaluates the point.
  std::vector<std::pair<int, double>> weights_;
};

} // namespace wsm::internal
