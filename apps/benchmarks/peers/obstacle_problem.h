// The discrete problems of problems/ball.prm, torsion.prm and minimal_surface.prm.
#pragma once

#include "energy.h"

#include <memory>
#include <string>

namespace peers {

class ObstacleProblem {
public:
  /// `name` is ball, ball_five_point, torsion or minimal_surface.
  ObstacleProblem(const std::string &name, int refinements);

  /// Fills both fields on their common patch. Boundary values are bounds that coincide.
  void bounds(Field<double> lower, Field<double> upper) const;

  const Grid grid;
  const std::unique_ptr<Energy> energy;

private:
  std::string name;
};

} // namespace peers
